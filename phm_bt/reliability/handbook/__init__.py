"""Failure rates of parts, from the NSWC handbook and MIL-HDBK-217F. See docs/handbook.md."""

from phm_bt.reliability.handbook.catalogue import handbook_from_spec, handbook_schema
from phm_bt.reliability.handbook.part import HandbookPart

__all__ = ["HandbookPart", "handbook_from_spec", "handbook_schema"]
