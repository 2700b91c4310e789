import chartlog


def test_a_profile_lists_the_rules_that_ran():
    profile = chartlog.Profile()
    chartlog.Database(chartlog.Program.from_string("n(0).\nn(X + 1) :- n(X) if X < 99."), profile=profile)
    dearest = max(profile.rules(), key=lambda cost: cost.rows)
    assert (dearest.rule, dearest.rows) == ("n(X + 1) :- n(X) if X < 99.", 100)
    assert dearest.rule in str(profile)
