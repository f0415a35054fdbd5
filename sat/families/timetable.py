"""A synthetic school timetable as weighted MAX SAT."""

import functools
import itertools
from collections.abc import Iterable
from typing import Annotated, NamedTuple

import numpy as np
from annotated_types import Ge, Le

from sat.arrays import Bools, Int64s
from sat.errors import ParameterError
from sat.families.clauses import check_size
from sat.formula import Formula, flatten, trusted
from sat.parameters import Count, PositiveInt, checked_by
from sat.streams import Stream, below, new_stream, permutation, units

_RULE, _WISH = 100, 1

Size = Annotated[int, Ge(1), Le(400)]


class Lesson(NamedTuple):
    """Where and when a course is taught. All three are numbered from 1."""

    course: int
    room: int
    period: int


def _check(
    courses: int,
    rooms: int,
    periods: int,
    students: int,
    min_courses: int,
    max_courses: int,
    bad_periods: int,
) -> None:
    if not min_courses <= max_courses <= courses:
        raise ParameterError("need min_courses <= max_courses <= courses", "max_courses")
    if bad_periods > periods:
        raise ParameterError("bad_periods exceeds periods", "bad_periods")
    check_size((students * max_courses**2 + courses**2) * rooms**2 * periods, 2)


@checked_by(_check)
def timetable(
    seed: int,
    *,
    courses: Size = 30,
    rooms: Size = 3,
    seats: PositiveInt = 20,
    periods: Size = 10,
    students: Count = 60,
    min_courses: Size = 8,
    max_courses: Size = 10,
    teachers: Size = 13,
    bad_periods: Count = 2,
) -> Formula:
    """Give every course a room and a period (Asano, section 2, with made-up data).

    Room r holds r times `seats`. Weight 100: each course has a slot, no slot has two courses, no
    teacher is in two rooms, the class fits the room. Weight 1: a student's clash, a teacher's bad
    period. `decode(model)` lists the lessons as (course, room, period).
    """
    stream = new_stream(seed)
    slots = np.arange(1, courses * rooms * periods + 1).reshape(courses, rooms, periods)
    teacher_of = permutation(stream, courses) % teachers
    choices = _enrol(stream, courses, students, min_courses, max_courses)
    class_sizes = np.bincount([course for taken in choices for course in taken], minlength=courses)
    is_bad = np.array([permutation(stream, periods) < bad_periods for _ in range(teachers)])

    first, second = np.triu_indices(courses, 1)
    one_teacher = np.stack([first, second], 1)[teacher_of[first] == teacher_of[second]].tolist()
    too_small = class_sizes[:, None] > float(seats) * np.arange(1, rooms + 1)
    rules = [
        slots.reshape(courses, -1),
        -np.stack([slots[first].ravel(), slots[second].ravel()], axis=1),
        _not_at_once(slots, one_teacher),
        _one_room_at_a_time(slots),
        -slots[too_small].reshape(-1, 1),
    ]
    wishes = [
        _not_at_once(slots, (p for taken in choices for p in itertools.combinations(taken, 2))),
        -slots.transpose(0, 2, 1)[is_bad[teacher_of]].reshape(-1, 1),
    ]
    weights = np.repeat([_RULE, _WISH], [sum(map(len, rules)), sum(map(len, wishes))])
    decode = functools.partial(_lessons, slots.shape)
    return trusted(slots.size, *flatten(rules + wishes), weights=weights, decode=decode)


def _enrol(stream: Stream, courses: int, students: int, least: int, most: int) -> list[list[int]]:
    """Draw each student's courses. Some are more popular than others, so that room sizes matter."""
    popularity = 0.5 + units(stream, courses)
    rankings = (
        np.argsort(units(stream, courses) / popularity, kind="stable") for _ in range(students)
    )
    return [sorted(r[: least + below(stream, most - least + 1)].tolist()) for r in rankings]


def _not_at_once(slots: Int64s, pairs: Iterable[tuple[int, int]]) -> Int64s:
    """Return clauses that keep each pair's courses in different periods, whatever their rooms."""
    first, second = np.array(list(pairs), np.int64).reshape(-1, 2).T
    one, other = np.broadcast_arrays(slots[first][:, :, None], slots[second][:, None])
    return -np.stack([one.ravel(), other.ravel()], axis=1)


def _one_room_at_a_time(slots: Int64s) -> Int64s:
    first, second = np.triu_indices(slots.shape[1], 1)
    return -np.stack([slots[:, first].ravel(), slots[:, second].ravel()], axis=1)


def _lessons(shape: tuple[int, ...], model: Bools) -> list[Lesson]:
    return [Lesson(*place) for place in (np.argwhere(np.reshape(model, shape)) + 1).tolist()]
