"""What every bootstrap shares."""

from hearthstat.errors import require_count
from hearthstat.notices import Notice, caution

LEAST_DRAWS = 20


def check_draws(draws: int) -> None:
    require_count("bootstrap", draws, LEAST_DRAWS if draws else 0)


def lost_draws_warning(lost: int, draws: int) -> list[Notice]:
    problem = (
        f"{lost} of {draws} bootstrap draws could not estimate every term and are left out, so "
        "the errors may be too small or missing."
    )
    return [caution("lost_draws", problem, "Try a smaller model.")] if lost else []
