"""Action sets from networkx graphs: paths, matchings and spanning trees."""
