"""A bill in the FinOps Open Cost and Usage Specification (FOCUS) 1.2, for cost tools."""

from datetime import datetime

from mecfed.files import export
from mecfed.model.api.bills import Bill, BillLine, LineKind

_DESCRIPTIONS: dict[LineKind, str] = {
    "service": "Units of edge capacity, one for each slot",
    "share": "Share of the federation's profit",
    "correction": "Correction of units that were billed before",
    "rounding": "Rounding of the total to date",
}


def _time(moment: datetime) -> datetime:
    return moment.replace(microsecond=0)


def _row(bill: Bill, line: BillLine) -> dict[str, object]:
    """The mandatory columns, with the bill's id and the frequency. An empty cell is null."""
    has_units = line.kind in ("service", "correction")
    return {
        "BilledCost": line.amount,
        "BillingAccountId": bill.client,
        "BillingAccountName": bill.client,
        "BillingCurrency": bill.currency,
        "BillingPeriodEnd": _time(bill.ends_at),
        "BillingPeriodStart": _time(bill.starts_at),
        "ChargeCategory": "Usage" if has_units else "Adjustment",
        "ChargeClass": "Correction" if line.kind == "correction" else None,
        "ChargeDescription": _DESCRIPTIONS[line.kind],
        "ChargeFrequency": "Usage-Based" if has_units else "One-Time",
        "ChargePeriodEnd": _time(line.ends_at),
        "ChargePeriodStart": _time(line.starts_at),
        "ContractedCost": line.amount,
        "EffectiveCost": line.amount,
        "InvoiceId": bill.id,
        "InvoiceIssuerName": bill.provider,
        "ListCost": line.amount,
        "PricingQuantity": line.units if has_units else None,
        "PricingUnit": "Units" if has_units else None,
        "ProviderName": bill.provider,
        "PublisherName": bill.provider,
        "ServiceCategory": "Compute",
        "ServiceName": "Edge capacity",
        "x_Flavour": line.flavour,
        "x_InvoiceNumber": bill.number,
    }


def to_csv(bill: Bill) -> bytes:
    """With no byte-order mark, which a cost tool would take for part of the first column's name."""
    rows = [_row(bill, line) for line in bill.lines]
    return export.csv_rows([rows[0].keys(), *(row.values() for row in rows)])
