"""The checks and conversions that every public function applies to its arguments.

Put `@forgiving` on a public function, method or dataclass. Its body then gets what its annotations
say, and its caller gets a `NetgenError` for anything else.
"""

from netgen.arguments.calls import checked_signature, forgiving
from netgen.arguments.scalars import Quantity, as_quantity

__all__ = ["Quantity", "as_quantity", "checked_signature", "forgiving"]
