"""Algorithms to compare with, importable by workers: some sound, some broken."""

import os
import time

from cpsched import Schedule


def one_machine(instance):
    return Schedule.from_runs(instance, [[[name] for name in instance.names]])


def slow(instance):
    time.sleep(0.01)
    return one_machine(instance)


def forgetful(instance):
    return Schedule.from_runs(instance, [[[name] for name in instance.names[1:]]])


def fatal_on_seven_jobs(instance):
    if len(instance.names) == 7:
        os._exit(3)
    return one_machine(instance)
