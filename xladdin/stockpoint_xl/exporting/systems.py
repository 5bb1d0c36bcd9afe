"""Each ERP system's import layout, and how a reorder rule must be put for it to order as the plan does.

A `Rule` orders when the stock on hand and on order is below its reorder point. docs/placement/export.md names the
documents and source code from which each system's own rule was read.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from stockpoint_xl.immutable import immutable

Record = dict[str, str | int]


@immutable
class Rule:
    """One row of Reorder rules. `order_quantity` is the smallest order, and like `multiple` is 0 if any will do.

    `supply` is buy, make or transfer. `busy_demand` is what is demanded between two reviews at a busy time.
    """

    item: str
    location: str
    safety_stock: int
    reorder_point: int
    order_up_to: int
    order_quantity: int
    multiple: int
    supply: str
    busy_demand: float


@immutable
class System:
    """`loading` says where the file goes and what must be set there. `record` gives one line of it."""

    title: str
    loading: str
    record: Callable[[Rule], Record]


def _sap(rule: Rule) -> Record:
    stocked = rule.reorder_point > 0
    return {
        "MATNR": rule.item,
        "WERKS": rule.location,
        "DISMM": "VB" if stocked else "PD",
        "DISLS": "HB" if stocked else "EX",
        "EISBE": rule.safety_stock,
        "MINBE": rule.reorder_point,
        "MABST": rule.order_up_to if stocked else 0,
        "BSTMI": rule.order_quantity,
        "BSTRF": rule.multiple,
    }


def _odoo(rule: Rule) -> Record:
    return {
        "product_id": rule.item,
        "location_id": rule.location,
        "product_min_qty": rule.reorder_point,
        "product_max_qty": rule.order_up_to,
        "qty_multiple": max(rule.multiple, 1),
    }


def _dynamics(rule: Rule) -> Record:
    stocked = rule.reorder_point > 0
    return {
        "ItemNumber": rule.item,
        "CoverageWarehouseId": rule.location,
        "AreCoverageGroupSettingsOverridden": "Yes",
        "CoverageMethod": "Priority" if stocked else "Req",  # no other coverage code reads the reorder point
        "MinimumOnHandInventoryQuantity": rule.safety_stock,
        "ReorderPoint": rule.reorder_point,
        "MaximumOnHandInventoryQuantity": rule.order_up_to if stocked else 0,
    }


def _business_central(rule: Rule) -> Record:
    stocked = rule.reorder_point > 0
    return {
        "Location Code": rule.location,
        "Item No.": rule.item,
        "Variant Code": "",
        "Reordering Policy": "Maximum Qty." if stocked else "Lot-for-Lot",
        "Safety Stock Quantity": 0,  # it would raise orders of its own, and the reorder point holds it already
        "Reorder Point": max(rule.reorder_point - 1, 0),  # it orders at this level too, and not only below it
        "Maximum Inventory": rule.order_up_to if stocked else 0,
        "Minimum Order Quantity": rule.order_quantity,
        "Order Multiple": rule.multiple,
    }


def _netsuite(rule: Rule) -> Record:
    return {
        "itemId": rule.item,
        "location": rule.location,
        "autoReorderPoint": "F",
        "autoPreferredStockLevel": "F",
        "safetyStockLevel": rule.safety_stock,
        "reorderPoint": rule.reorder_point,
        "preferredStockLevel": rule.order_up_to,
    }


def _erpnext(rule: Rule) -> Record:
    """ERPNext orders at or below its level, but a large order only brings stock back to that level.

    So the level is not lowered by one. Nor does it round up to a multiple, which on average adds half of one. Where
    demand can outrun the smallest order, the plan counts on that half, and the level makes up for it.
    """
    outrun = max(rule.busy_demand - rule.order_quantity, 0.0)
    rounding = math.ceil(min(rule.multiple - 1, outrun) / 2) if rule.multiple else 0
    idle = not (rule.reorder_point or rule.busy_demand)
    return {
        "item_code": rule.item,
        "warehouse": rule.location,
        "warehouse_reorder_level": rule.reorder_point + rounding,
        "warehouse_reorder_qty": 0 if idle else max(rule.order_quantity, 1),
        "material_request_type": {"buy": "Purchase", "make": "Manufacture", "transfer": "Transfer"}[rule.supply],
    }


SYSTEMS = {
    "sap": System(
        "SAP",
        "These are fields of the material's plant data (MARC). SAP orders below MINBE, which includes the safety "
        "stock, and fills up to MABST.",
        _sap,
    ),
    "odoo": System(
        "Odoo",
        "Import it under Reordering Rules. The minimum is the reorder point, and Odoo orders below it. Each location "
        "must be a stock location's full name, such as WH/Stock.",
        _odoo,
    ),
    "dynamics": System(
        "Dynamics 365 Supply Chain",
        "Import it as the Item coverage entity. The minimum is the safety stock, and the reorder point counts only "
        "under the coverage code Priority, which needs Planning Optimization. Minimum orders and multiples stay in "
        "Default order settings.",
        _dynamics,
    ),
    "business-central": System(
        "Business Central",
        "These are fields of the Stockkeeping Unit table. Business Central orders at or below its reorder point, so "
        "that is one less than on Reorder rules. Its safety stock is 0, as the reorder point includes it and it would "
        "raise orders of its own.",
        _business_central,
    ),
    "netsuite": System(
        "NetSuite",
        "Import it as an update of inventory items with their Locations sublist. It switches off the automatic "
        "calculation, which would overwrite these levels.",
        _netsuite,
    ),
    "erpnext": System(
        "ERPNext",
        "These are rows of each Item's reorder table. ERPNext orders at or below the level: the reorder quantity, or "
        "what is missing if that is more. It keeps no multiple, so some levels are higher than on Reorder rules.",
        _erpnext,
    ),
}
