"""A real shop's rules: as users give them, checked, as JSON, and in ticks.

docs/shops.md says what each rule means. It is defined by a field of `Job` (job.py) or `Machine`
(machine.py), whose kind (kinds.py) checks its value. `ShopRules` (shop.py) holds an instance's
checked rules. From those, document.py makes JSON, and conversion.py the solvers' `ShopProblem`
(ticks.py), which refusals.py refuses if it has no schedule.
"""
