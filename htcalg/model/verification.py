"""Where pickles of the first release look for `Verification`."""

from htcalg.verification.result import Verification as Verification
