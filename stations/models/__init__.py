"""The database. Every list that a visitor can reach starts from `objects.visible_to(user)`."""

from stations.models.accounts import Invitation, Token
from stations.models.alerts import Alert, Subscription, Topic
from stations.models.calibrations import Calibration, CalibrationAttempt, CalibrationStatus
from stations.models.choices import ManualChoice
from stations.models.events import AirPath, DustDay, DustEvent, UntypedLayer
from stations.models.files import Arrival, FileDay, FileStatus, RawFile
from stations.models.health import Health
from stations.models.instruments import Instrument, InstrumentSettings
from stations.models.intake import Feed, Fetch, ServiceGate, Submission
from stations.models.jobs import Priority, Worker
from stations.models.measurements import Measurement, Outcome, QualityReport, Run
from stations.models.previews import Preview
from stations.models.products import Asset, Product
from stations.models.records import AuditEntry, LogbookEntry
from stations.models.stations import Station
from stations.models.studies import CaseStudy, Edition, PublishedEvent, Revision
from stations.models.summaries import Summary

__all__ = [
    "AirPath",
    "Alert",
    "Arrival",
    "Asset",
    "AuditEntry",
    "Calibration",
    "CalibrationAttempt",
    "CalibrationStatus",
    "CaseStudy",
    "DustDay",
    "DustEvent",
    "Edition",
    "Feed",
    "Fetch",
    "FileDay",
    "FileStatus",
    "Health",
    "Instrument",
    "InstrumentSettings",
    "Invitation",
    "LogbookEntry",
    "ManualChoice",
    "Measurement",
    "Outcome",
    "Preview",
    "Priority",
    "Product",
    "PublishedEvent",
    "QualityReport",
    "RawFile",
    "Revision",
    "Run",
    "ServiceGate",
    "Station",
    "Submission",
    "Subscription",
    "Summary",
    "Token",
    "Topic",
    "UntypedLayer",
    "Worker",
]
