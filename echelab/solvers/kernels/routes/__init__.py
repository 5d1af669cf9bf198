"""Plans, their routes, and the evaluator: all that knows what a route costs and when it arrives."""
