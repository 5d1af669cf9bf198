"""The steps that searches are made of. They learn costs and times only from the evaluator."""
