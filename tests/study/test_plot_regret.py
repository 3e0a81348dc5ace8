import io

import pytest
from matplotlib.figure import Figure

import botw
from polytopes import InputError

ARMS = botw.simplex(2)


def result(learner):
    return botw.run(learner, botw.Stochastic(ARMS, learner.horizon, mean=[0, 0.5]))


def uniform(seed, horizon=10):
    return result(botw.make_learner("uniform", ARMS, horizon, seed))


def plotted(results):
    ax = botw.plot_regret(results, Figure().subplots())
    ax.figure.savefig(io.BytesIO())
    return ax, [text.get_text() for text in ax.get_legend().get_texts()]


def test_each_result_is_a_line_with_its_variant_and_only_its_own_bound():
    paper = result(botw.Learner(ARMS, 5, 0))
    variant = result(botw.Learner(ARMS, 5, 0, rate=lambda algorithm, state: 100))
    bound = min(botw.regret_bounds(paper.parameters, paper.assumptions).values())
    ax, labels = plotted([paper, variant])
    assert labels == [f"run 1; bound {bound:.4g}", "run 2; variant: rate <lambda>"]
    assert ax.lines[1].get_xydata().tolist() == [[p["t"], p["regret"]] for p in variant.checkpoints]
    assert ax.get_ylabel() == "regret"
    assert len(plotted(paper)[0].lines) == 1
    with pytest.raises(InputError, match="differ in checkpoints or variant"):
        plotted({"both": [paper, variant]})


def test_a_bound_is_not_shown_beside_an_adaptive_runs_regret_in_hindsight():
    assert plotted(botw.run(botw.Learner(ARMS, 2, 0), botw.Adaptive(ARMS, 2)))[1] == ["regret"]


def test_seeds_are_drawn_as_a_mean_with_students_interval():
    first, second = uniform(0), uniform(1)
    ax, labels = plotted({"$a^$": [first, second]})
    mean = (first.regret + second.regret) / 2
    half_width = 12.706205 * abs(first.regret - second.regret) / 2  # t with 1 degree of freedom
    at_the_end = [y for t, y in ax.collections[0].get_paths()[0].vertices if t == 10]
    assert ax.lines[0].get_ydata()[-1] == mean
    assert max(at_the_end) == pytest.approx(mean + half_width)
    assert half_width > 0
    assert (labels, ax.get_ylabel()) == ([r"\$a^\$"], "regret (uncertified)")


@pytest.mark.parametrize(
    ("results", "message"),
    [
        (list, "no results"),
        (lambda: ["run.jsonl"], "run 1 must be a Result"),
        (lambda: {"mine": [uniform(0), uniform(0, 20)]}, "differ in checkpoints"),
    ],
)
def test_what_cannot_be_drawn_is_refused(results, message):
    with pytest.raises(InputError, match=message):
        plotted(results())
