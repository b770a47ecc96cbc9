"""The plug-in on models of users, beside a plain CP-SAT solver and a dispatching rule."""
