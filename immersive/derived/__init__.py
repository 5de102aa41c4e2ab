"""What follows from a model and a scene: query results, live fibres, hulls and pick indexes."""
