"""From a layer of streets and layers of sites to candidate links, by shapely."""
