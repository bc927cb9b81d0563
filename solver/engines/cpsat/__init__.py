"""CP-SAT behind the engine interface. OR-Tools takes seconds to import, so only `engine` is light to load."""
