"""All that knows OpenGeoSys: reading its projects, writing them, and the engine."""
