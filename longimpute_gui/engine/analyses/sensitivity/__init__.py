"""How much a conclusion rests on what is assumed of those who left."""
