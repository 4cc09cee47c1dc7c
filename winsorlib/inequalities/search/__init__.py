"""The search for a proof or a counterexample. A mistake here can lose a verdict, not make one."""
