"""The flat model that the general engines load: its layout, flattening and presolve."""
