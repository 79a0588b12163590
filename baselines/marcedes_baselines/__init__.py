"""Adapters for the methods that we compare against, and the check for your own."""

from marcedes_baselines._andrey import GFCI, MixedBOSS
from marcedes_baselines._boss import BOSS
from marcedes_baselines._cam import CAM
from marcedes_baselines._contract import check_method
from marcedes_baselines._dagma import Dagma
from marcedes_baselines._direct_lingam import DirectLiNGAM
from marcedes_baselines._empty import Empty
from marcedes_baselines._fci import FCI
from marcedes_baselines._fewer_values import FewerValuesFirst
from marcedes_baselines._flop import FLOP
from marcedes_baselines._ges import GES
from marcedes_baselines._golem import Golem, GolemEV
from marcedes_baselines._grasp import GRaSP
from marcedes_baselines._ica_lingam import ICALiNGAM
from marcedes_baselines._interventions import GIES, GnIES
from marcedes_baselines._notears import Notears
from marcedes_baselines._otlingam import OTLiNGAM
from marcedes_baselines._pc import PC
from marcedes_baselines._protocol import ContractError, NotApplicable
from marcedes_baselines._rcd import RCD
from marcedes_baselines._resit import RESIT
from marcedes_baselines._score import SCORE
from marcedes_baselines._series import PCMCIPlus, VARLiNGAM
from marcedes_baselines._sortnregress import R2Sortnregress, VarSortnregress
from marcedes_baselines._tl import TL

__all__ = [
    "BOSS",
    "CAM",
    "FCI",
    "FLOP",
    "GES",
    "GFCI",
    "GIES",
    "PC",
    "RCD",
    "RESIT",
    "SCORE",
    "TL",
    "ContractError",
    "Dagma",
    "DirectLiNGAM",
    "Empty",
    "FewerValuesFirst",
    "GRaSP",
    "GnIES",
    "Golem",
    "GolemEV",
    "ICALiNGAM",
    "MixedBOSS",
    "NotApplicable",
    "Notears",
    "OTLiNGAM",
    "PCMCIPlus",
    "R2Sortnregress",
    "VARLiNGAM",
    "VarSortnregress",
    "check_method",
]
