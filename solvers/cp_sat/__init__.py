"""OR-Tools' CP-SAT on an interval model. Only its worker process imports ortools."""
