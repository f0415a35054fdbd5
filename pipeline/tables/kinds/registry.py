"""The kinds of table, by the names that `kind` takes."""

from pipeline.tables.kinds.kind import Kind
from pipeline.tables.kinds.portfolio import Portfolio
from pipeline.tables.kinds.race import RaceOutcome
from pipeline.tables.kinds.ranking import Ranking
from pipeline.tables.kinds.restarts import RestartCutOff
from pipeline.tables.kinds.scaling import Scaling
from pipeline.tables.kinds.threshold import Threshold
from pipeline.tables.kinds.values import Values
from pipeline.tables.kinds.wins import HeadToHead

KINDS: dict[str, Kind] = {
    "values": Values(),
    "ranking": Ranking(),
    "wins": HeadToHead(),
    "portfolio": Portfolio(),
    "race": RaceOutcome(),
    "scaling": Scaling(),
    "threshold": Threshold(),
    "restarts": RestartCutOff(),
}
