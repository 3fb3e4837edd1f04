"""One function for each rule. It takes the evidence of a run and yields findings."""
