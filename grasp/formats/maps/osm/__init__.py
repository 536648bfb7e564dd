"""OpenStreetMap extracts, in XML or PBF, as a layer of streets or one of buildings."""

from grasp.formats.maps.osm.layers import offer, recognises

__all__ = ["offer", "recognises"]
