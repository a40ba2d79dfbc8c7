"""What a run is asked to do."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StrictBool, model_validator

from mecfed.errors import InvalidField
from mecfed.model.fields import Batched, Lower, MspId, Numeric, Upper, id_key

Method = Literal["merge_and_split", "optimal", "given"]
PayoutRule = Literal["banzhaf", "shapley", "core", "prices", "nucleolus"]
Case = Literal["LSO", "LSF", "MP", "LRF"]
MergeRule = Literal["strict", "pareto"]
SplitRule = Literal["pareto", "one_side_gains", "one_side_holds"]
Ties = Literal["fixed", "steady"]
Engine = Literal["kernel", "pulp"]

# The service policy and the demand preference that each case gives every site.
CASES = {"LSO": ("MP", "LSO"), "LSF": ("LRF", "LSF"), "MP": ("MP", "AS"), "LRF": ("LRF", "AS")}
STABLE_RULES = ("core", "prices", "nucleolus")
MAX_EXACT_LIMIT = 24


class Options(BaseModel):
    """How to form federations and share their profit. Every field is optional."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    method: Annotated[Method, Lower] = Field(
        default="merge_and_split",
        description="`merge_and_split`: the published search. `optimal`: the best plan for "
        "everyone. `given`: the federations in `structure`.",
    )
    payout: Annotated[PayoutRule, Lower] | None = Field(
        default=None,
        description="How profit is shared; `null` means `banzhaf`, or `core` with method "
        "`optimal`. `core`, `prices` and `nucleolus` are stable, and need method `optimal`.",
    )
    structure: Annotated[list[Annotated[list[MspId], Batched]], Batched] | None = Field(
        default=None,
        description="For method `given`: each federation as a list of ids. MSPs left out work "
        "alone.",
    )
    case: Annotated[Case, Upper] | None = Field(
        default=None,
        description="Sets every MSP alike: `LSO` is MP + LSO, `LSF` is LRF + LSF, `MP` is MP + AS "
        "and `LRF` is LRF + AS. `null` keeps each MSP's own settings.",
    )
    merge_rule: Annotated[MergeRule, Lower] = Field(
        default="strict",
        description="Two federations merge when every member gets more (`strict`), or when "
        "nobody gets less and somebody gets more (`pareto`).",
    )
    split_rule: Annotated[SplitRule, Lower] = Field(
        default="pareto",
        description="A federation splits when nobody gets less and somebody gets more (`pareto`), "
        "when that holds in one part (`one_side_gains`), or when nobody in one part gets less "
        "(`one_side_holds`).",
    )
    # The default is never written: a request keeps its digest, and an older worker can read it.
    # So to tell a stated `fixed` from none, look at `model_fields_set` before any dump.
    ties: Annotated[Ties, Lower] = Field(
        default="fixed",
        exclude_if=lambda ties: ties == "fixed",
        description="Among equally good plans, `steady` takes the one that moves the fewest units "
        "from the plan that it replaces, or else from the slot before, and then the one with the "
        "least latency. `fixed` decides by weights drawn from the addresses.",
    )
    seed: Annotated[int, Field(ge=0, lt=2**63), Numeric] = Field(
        default=0, description="Fixes the order in which merges are tried, and any sampling."
    )
    restarts: Annotated[int, Field(ge=1, le=10_000), Numeric] = Field(
        default=1, description="Searches to run, each in its own order. The highest welfare wins."
    )
    engine: Annotated[Engine, Lower] = Field(
        default="kernel",
        description="`pulp` takes every coalition's value from PuLP instead of the compiled "
        "kernel: the same structure and payouts, slowly.",
    )
    exact_limit: Annotated[int, Field(ge=1, le=MAX_EXACT_LIMIT), Numeric] = Field(
        default=18,
        description="The largest set whose subsets are all enumerated. Above it, Banzhaf and "
        "Shapley payouts are estimated from a sample.",
    )
    screen: StrictBool = Field(
        default=True,
        exclude_if=bool,
        description="Merge and split may reject a merge whose Banzhaf payouts are costly, if an "
        "estimate shows that a member would clearly lose. `false` works out the payouts of all.",
    )
    time_limit_s: Annotated[float, Field(gt=0, le=3600, allow_inf_nan=False), Numeric] = Field(
        default=300,
        description="Seconds after which merge and split returns what it has, with "
        "`converged: false`.",
    )
    publish: StrictBool = Field(
        default=True,
        exclude_if=bool,
        description="`false` holds a registry run's result back for review, until "
        "`POST /runs/{id}/publish`.",
    )

    @property
    def payout_rule(self) -> PayoutRule:
        """The payout asked for, or the method's default."""
        return self.payout or ("core" if self.method == "optimal" else "banzhaf")

    def given(self) -> dict[str, Any]:
        """The options that were not left out."""
        return {name: value for name, value in self if name in self.model_fields_set}

    @model_validator(mode="after")
    def _default_payout(self) -> Self:
        """Spell the default out, so that a stored run says what was done. It is not `given`."""
        self.__dict__["payout"] = self.payout_rule
        return self

    @model_validator(mode="after")
    def _options_fit_together(self) -> Self:
        if self.payout in STABLE_RULES and self.method != "optimal":
            raise InvalidField.at(
                ("payout",),
                f"'{self.payout}' shares the profit of the best plan: use it with method "
                f"'optimal', or use payout 'banzhaf' or 'shapley' with '{self.method}'",
            )
        if self.method == "given" and self.structure is None:
            raise InvalidField.at(
                ("structure",), 'method \'given\' needs lists of ids, such as [["sp1", "sp2"]]'
            )
        if self.method != "given" and self.structure is not None:
            raise InvalidField.at(
                ("structure",), f"'{self.method}' finds its own: use method 'given' with this one"
            )
        seen = set()
        for row, members in enumerate(self.structure or []):
            if not members:
                raise InvalidField.at(("structure", row), "a federation needs at least one member")
            for column, member in enumerate(members):
                if id_key(member) in seen:
                    raise InvalidField.at(
                        ("structure", row, column),
                        f"{member!r} is listed twice; an MSP is in exactly one federation",
                    )
                seen.add(id_key(member))
        return self


def with_agreed(
    given: Mapping[str, Any], agreed: Mapping[str, Any] | None, for_period: bool = False
) -> dict[str, Any]:
    """A registry run's options, unchecked: its own, and for the rest the market's `run_options`."""
    rest = ({"ties": "steady"} if for_period else {}) | dict(agreed or {})
    # What belongs to the agreed method alone does not go with another.
    if "method" in given and str(given["method"]).strip().lower() != rest.get("method"):
        rest.pop("structure", None)
        if rest.get("payout") in STABLE_RULES:
            del rest["payout"]
    return rest | dict(given)
