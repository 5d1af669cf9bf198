"""The first echelon: plan the trucks for what the vans need."""
