"""A draft from a table of betas."""

from planner.files.drafts.drafter import Data, Draft, Drafter, marked_if_lacking
from planner.files.register.layout import TO_FILL_IN


class BetasDrafter(Drafter):
    def drafted(self) -> Draft:
        assets: list[Data] = []
        rows = self._single_rows()
        self._leave_out_the_gone({name: [row] for name, row in rows.items()})
        for name, row in rows.items():
            if name in self._gone:
                continue
            beta, rate, floor = (self._number(row, key) for key in ("beta", "rate", "beta_min"))
            if beta is None:
                self.draft.left_out[name] = "It has no beta."
            else:
                assets.append(self._asset(name, row) | {"beta_min": floor, "degradation": {"beta": beta, "rate": rate}})

        def of_type(name: str) -> Data:
            own = [asset for asset in assets if asset["type"] == name]
            return {
                "beta_min": marked_if_lacking([asset["beta_min"] for asset in own]),
                "degradation": {"rate": marked_if_lacking([asset["degradation"]["rate"] for asset in own])},
                "repairs": [{"id": "repair", self._price: TO_FILL_IN, "beta": TO_FILL_IN}],
            }

        return self._finish(assets, of_type, None, ("beta", "rate", "beta_min"))
