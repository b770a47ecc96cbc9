"""Lower bounds on a shop's objective, each valid for the rules that it declares."""
