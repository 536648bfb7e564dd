"""Graph files: GraphML and GML."""
