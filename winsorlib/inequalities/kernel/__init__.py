"""All that a verdict rests on. Nothing here imports the reader, the search or the report.

Read it in this order. `expression` has the formulas, and says where each is defined. `branches`
and `obligations` turn a claim into what must be shown, `rules` has the steps that may show it, and
`verdicts` checks that they do. The rules rest on exact algebra (`terms`, `normal_form`, `calculus`,
`limits`, `region`, `solver`) and on interval arithmetic (`enclosures`, `intervals`, `subdivision`).
"""
