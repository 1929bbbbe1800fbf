"""The algebra of linear structural equation models, after Yao and Evans.

The names in `__all__` are the public interface; the modules behind them may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Modules load on first use, so that a command pays only for what it needs.
_HOMES = {
    "algebra.minors": "Minor as_minor",
    "algebra.polynomial": "Polynomial",
    "algebra.rational_function": "RationalFunction",
    "algebra.roots": "Approximation",
    "batch.counterexamples": "Counterexamples find_counterexamples",
    "batch.result_file": "read_results",
    "batch.runner": "run_batch",
    "batch.streams": "all_graphs random_graphs",
    "batch.summary": "Summary summarize",
    "criteria.certificate": "HalfTrekCertificate",
    "criteria.checker": "check_certificate",
    "criteria.half_trek": "half_trek_certificate",
    "criteria.quasi_linear": "quasi_linear_vertices",
    "errors": "CertificateError HtcalgError HtcalgWarning InputError LimitError NotApplicableError SingularSystemError",
    "formats.tables.covariance_files": "read_covariance",
    "formats.tables.data_files": "read_data",
    "formats.graphs.dispatch": "format_graph parse_graph read_graph",
    "formats.scripts.ideal_scripts": "format_ideal",
    "pictures.drawing": "draw",
    "formats.graphs.semid": "graph_from_matrices",
    "graphs.mixed_graph": "MixedGraph",
    "graphs.named": "PAPER_GRAPHS paper_graph",
    "graphs.treks": "Trek half_treks treks",
    "inference.covariance": "Covariance",
    "inference.estimation": "estimate",
    "inference.results": "Estimate Estimation WaldTest",
    "analysis": "Analysis analyze",
    "comparison.relations": "Comparison EquivalenceClasses compare equivalence_classes",
    "identification.fibre_solutions": "Fibre Solution fibre",
    "ideals.generators": "Generator ModelIdeal model_ideal",
    "identification.verdicts": "EdgeVerdict Identification identify",
    "minimality.decision": "Minimality check_minimality",
    "models.parameters": "Parameters random_parameters",
    "models.parametrisation": "equations parametrisation",
    "ideals.polynomial_check": "PolynomialCheck check_polynomial",
    "recovery.rational_map": "Recovery recover",
    "ideals.vanishing": "VanishingIdeal vanishing_ideal",
    "verification.checkers": "verify",
    "verification.result": "Verification",
}
__all__ = [
    "PAPER_GRAPHS",
    "Analysis",
    "Approximation",
    "CertificateError",
    "Comparison",
    "Counterexamples",
    "Covariance",
    "EdgeVerdict",
    "EquivalenceClasses",
    "Estimate",
    "Estimation",
    "Fibre",
    "Generator",
    "HalfTrekCertificate",
    "HtcalgError",
    "HtcalgWarning",
    "Identification",
    "InputError",
    "LimitError",
    "Minimality",
    "Minor",
    "MixedGraph",
    "ModelIdeal",
    "NotApplicableError",
    "Parameters",
    "Polynomial",
    "PolynomialCheck",
    "RationalFunction",
    "Recovery",
    "SingularSystemError",
    "Solution",
    "Summary",
    "Trek",
    "VanishingIdeal",
    "Verification",
    "WaldTest",
    "all_graphs",
    "analyze",
    "as_minor",
    "check_certificate",
    "check_minimality",
    "check_polynomial",
    "compare",
    "draw",
    "equations",
    "equivalence_classes",
    "estimate",
    "fibre",
    "find_counterexamples",
    "format_graph",
    "format_ideal",
    "graph_from_matrices",
    "half_trek_certificate",
    "half_treks",
    "identify",
    "model_ideal",
    "paper_graph",
    "parametrisation",
    "parse_graph",
    "quasi_linear_vertices",
    "random_graphs",
    "random_parameters",
    "read_covariance",
    "read_data",
    "read_graph",
    "read_results",
    "recover",
    "run_batch",
    "summarize",
    "treks",
    "vanishing_ideal",
    "verify",
]

if TYPE_CHECKING:
    from htcalg.algebra.minors import Minor, as_minor
    from htcalg.algebra.polynomial import Polynomial
    from htcalg.algebra.rational_function import RationalFunction
    from htcalg.algebra.roots import Approximation
    from htcalg.analysis import Analysis, analyze
    from htcalg.batch.counterexamples import Counterexamples, find_counterexamples
    from htcalg.batch.result_file import read_results
    from htcalg.batch.runner import run_batch
    from htcalg.batch.streams import all_graphs, random_graphs
    from htcalg.batch.summary import Summary, summarize
    from htcalg.comparison.relations import Comparison, EquivalenceClasses, compare, equivalence_classes
    from htcalg.criteria.certificate import HalfTrekCertificate
    from htcalg.criteria.checker import check_certificate
    from htcalg.criteria.half_trek import half_trek_certificate
    from htcalg.criteria.quasi_linear import quasi_linear_vertices
    from htcalg.errors import (
        CertificateError,
        HtcalgError,
        HtcalgWarning,
        InputError,
        LimitError,
        NotApplicableError,
        SingularSystemError,
    )
    from htcalg.formats.graphs.dispatch import format_graph, parse_graph, read_graph
    from htcalg.formats.graphs.semid import graph_from_matrices
    from htcalg.formats.scripts.ideal_scripts import format_ideal
    from htcalg.formats.tables.covariance_files import read_covariance
    from htcalg.formats.tables.data_files import read_data
    from htcalg.graphs.mixed_graph import MixedGraph
    from htcalg.graphs.named import PAPER_GRAPHS, paper_graph
    from htcalg.graphs.treks import Trek, half_treks, treks
    from htcalg.ideals.generators import Generator, ModelIdeal, model_ideal
    from htcalg.ideals.polynomial_check import PolynomialCheck, check_polynomial
    from htcalg.ideals.vanishing import VanishingIdeal, vanishing_ideal
    from htcalg.identification.fibre_solutions import Fibre, Solution, fibre
    from htcalg.identification.verdicts import EdgeVerdict, Identification, identify
    from htcalg.inference.covariance import Covariance
    from htcalg.inference.estimation import estimate
    from htcalg.inference.results import Estimate, Estimation, WaldTest
    from htcalg.minimality.decision import Minimality, check_minimality
    from htcalg.models.parameters import Parameters, random_parameters
    from htcalg.models.parametrisation import equations, parametrisation
    from htcalg.pictures.drawing import draw
    from htcalg.recovery.rational_map import Recovery, recover
    from htcalg.verification.checkers import verify
    from htcalg.verification.result import Verification
else:

    def __getattr__(name):
        for module, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(_import_module(f"htcalg.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'htcalg' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]


del TYPE_CHECKING
