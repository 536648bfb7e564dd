"""OpenStreetMap extracts, in XML or PBF, as a layer of streets or one of buildings."""

from grasp.formats.maps.osm.layers import offer

__all__ = ["offer"]
