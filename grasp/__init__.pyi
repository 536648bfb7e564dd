from grasp import plot as plot
from grasp.comparison import Comparison as Comparison
from grasp.comparison import compare as compare
from grasp.custom.problem import Move as Move
from grasp.custom.problem import Problem as Problem
from grasp.engine.config.options import Config as Config
from grasp.engine.monitor import Progress as Progress
from grasp.engine.result import Result as Result
from grasp.errors import InfeasibleError as InfeasibleError
from grasp.errors import InputError as InputError
from grasp.errors import NoDesignError as NoDesignError
from grasp.formats.reading import read as read
from grasp.formats.writing import write as write
from grasp.network.instance import Instance as Instance
from grasp.network.model.design import Design as Design
from grasp.solving.solve import solve as solve

__version__: str
