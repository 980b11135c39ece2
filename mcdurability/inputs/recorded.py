"""What a record's rows and its condensed form have in common."""

import abc
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from mcdurability.core.arithmetic import library_for
from mcdurability.core.parameters import SAME, SAME_DIFFERENCE, Value, parameter
from mcdurability.inputs.signal import NUDGE, AbstractSignal, Held


class Ramp(AbstractSignal):
    """A straight line that starts from `level` at `since`. `area` is the integral until then."""

    level: Value
    slope: Value
    since: Value
    area: Value

    def at(self, t: Array) -> Value:
        return self.level + self.slope * (t - self.since)

    def integral(self, t: Array) -> Value:
        return self.area + (t - self.since) * (self.level + self.at(t)) / 2

    def hold(self, t: Array) -> Held:
        return Held(self, 0.0, jnp.inf)

    @property
    def jumps(self) -> int:
        return 0

    def extremes(self) -> Array:
        raise NotImplementedError("A ramp has no ends of its own. Ask its record.")


class RecordedRow(NamedTuple):
    """A row as it was recorded, before any factor or offset."""

    ramp: Ramp
    until: Any


class Constant(NamedTuple):
    """What holds before a record."""

    level: Any
    until: Any


class AbstractRecorded(AbstractSignal):
    """Each recorded value is used as `factor` × value + `offset`.

    A constant before the record, and the future after it, are used as they are.
    """

    offset: Value = parameter("Added to every value", SAME_DIFFERENCE, default=0.0)
    factor: Value = parameter("Multiplies every value", at_least=0, default=1.0)
    future: Value = parameter("What follows the record", SAME, default=None)

    @property
    @abc.abstractmethod
    def end(self) -> Any:
        """The hour at which the record ends, and any `future` begins."""

    @property
    @abc.abstractmethod
    def constant(self) -> Constant | None: ...

    @abc.abstractmethod
    def _row(self, t: Array) -> RecordedRow: ...

    @abc.abstractmethod
    def _recorded_extremes(self) -> tuple[Any, Any]: ...

    @property
    def numbers(self) -> dict[str, Value]:
        """The keywords that give another record the same random inputs."""
        return {"offset": self.offset, "factor": self.factor, "future": self.future}

    def corrected(self, recorded: Value) -> Value:
        return self.factor * recorded + self.offset

    def is_future(self, t: Array) -> Array:
        return t * (1 + NUDGE) >= self.end

    def piece(self, t: Array) -> Held:
        """The straight line that the signal follows at `t`."""
        (past, since, until), future = self._past_piece(self._within_record(t)), self.future
        if future is None:
            return Held(past, since, until)
        after = self.is_future(t)
        ramp = Ramp(
            jnp.where(after, future, past.level),
            jnp.where(after, 0.0, past.slope),
            jnp.where(after, self.end, past.since),
            jnp.where(after, past.integral(self.end), past.area),
        )
        return Held(ramp, ramp.since, jnp.where(after, jnp.inf, jnp.minimum(until, self.end)))

    def _past_piece(self, t: Array) -> Held:
        """A row begins where the constant ends, so no piece has some of both."""
        recorded, until = self._row(t)
        level, since = self.corrected(recorded.level), recorded.since
        area = self.factor * recorded.area + self.offset * since
        if (constant := self.constant) is not None:
            level = jnp.where(self.is_constant(t), constant.level, level)
            correction = self.corrected(constant.level) - constant.level
            area -= correction * jnp.minimum(since, constant.until)
        return Held(Ramp(level, self.factor * recorded.slope, since, area), since, until)

    def is_constant(self, t: Array) -> Array:
        assert self.constant is not None
        return t * (1 + NUDGE) < self.constant.until

    def _within_record(self, t: Array) -> Array:
        return t if self.future is None else jnp.minimum(t, self.end)

    def extremes(self) -> Array:
        low, high = map(self.corrected, self._recorded_extremes())
        xp = library_for(low, self.future)
        for level in (
            x for x in (self.future, self.constant and self.constant.level) if x is not None
        ):
            low, high = xp.minimum(low, level), xp.maximum(high, level)
        return xp.stack([low, high])


class Integral(AbstractSignal):
    """What a recorded rate has added up to, such as the metal lost from a wall."""

    rate: AbstractRecorded | Ramp

    def at(self, t: Array) -> Value:
        ramp = self.rate if isinstance(self.rate, Ramp) else self.rate.piece(t).value
        return ramp.integral(t)

    def hold(self, t: Array) -> Held:
        if isinstance(self.rate, Ramp):
            return Held(self, 0.0, jnp.inf)
        ramp, since, until = self.rate.piece(t)
        return Held(Integral(ramp), since, until)

    @property
    def jumps(self) -> int:
        return self.rate.jumps

    def extremes(self) -> Array:
        raise NotImplementedError("An integral has no bound. Ask its rate.")
