# The public API. `pyvjj/__init__.py` reads this list, and imports each name when it is first used.

from .errors import DataError as DataError
from .errors import InputError as InputError
from .errors import KinematicsError as KinematicsError
from .errors import LimitError as LimitError
from .errors import MissingDataError as MissingDataError
from .errors import MissingDependencyError as MissingDependencyError
from .errors import ParseError as ParseError
from .errors import PyvjjError as PyvjjError
from .errors import PyvjjWarning as PyvjjWarning
from .errors import ReconstructionError as ReconstructionError
from .errors import SingularPointError as SingularPointError
from .errors import TimeLimitError as TimeLimitError
from .errors import ToolError as ToolError
from .errors import UndecidedError as UndecidedError
from .interactive.bases import ansatz_monomials as ansatz_monomials
from .interactive.bases import ansatz_size as ansatz_size
from .interactive.bases import change_basis as change_basis
from .interactive.expression import Expression as Expression
from .interactive.loading import evaluate as evaluate
from .interactive.loading import load as load
from .interactive.loading import load_remainder as load_remainder
from .interactive.zero_tests import ZeroTest as ZeroTest
from .kinematics.fields import Balls as Balls
from .kinematics.fields import Doubles as Doubles
from .kinematics.fields import FiniteField as FiniteField
from .kinematics.fields import PAdics as PAdics
from .kinematics.fields import Rationals as Rationals
from .kinematics.points import Points as Points
from .parsers.points import PointFile as PointFile
from .parsers.points import read_points as read_points
from .reconstruction.basis_change import BasisChange as BasisChange
from .reconstruction.driver import reconstruct as reconstruct
from .reconstruction.result import Reconstruction as Reconstruction

__version__: str
