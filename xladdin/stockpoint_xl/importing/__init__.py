"""Making a workbook from what a planner has: one extract, a folder of CSV files, or a study's exchange format."""

from stockpoint_xl.importing.extract import Imported, import_extract
from stockpoint_xl.importing.folders import from_file, from_folder, holds_extracts

__all__ = ["Imported", "from_file", "from_folder", "holds_extracts", "import_extract"]
