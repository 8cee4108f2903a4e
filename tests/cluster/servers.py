"""A Kafka broker, and a Spark master with its workers, all on 127.0.0.1."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pyspark

HOST = "127.0.0.1"
JARS = Path(sys.prefix, "jars")  # `make test-cluster` fetches them.
SPARK = Path(pyspark.__file__).parent
PATIENCE = 300  # In seconds.

BROKER_SETTINGS = """
process.roles=broker,controller
node.id=1
listeners=PLAINTEXT://{host}:{port},CONTROLLER://{host}:{controller_port}
controller.listener.names=CONTROLLER
controller.quorum.voters=1@{host}:{controller_port}
log.dirs={folder}
num.partitions=4
offsets.topic.replication.factor=1
"""


def connector_jars():
    return ",".join(map(str, (JARS / "connector").glob("*.jar")))


def free_port():
    with socket.socket() as probe:
        probe.bind((HOST, 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"waited in vain until {what}"
        time.sleep(0.2)


def kill(process):
    """Kill a process that `Servers` has started, and those that it has started in turn."""
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def executors_of(worker):
    """Return the process ids of a worker's executors. It may have other children too."""
    command = ["pgrep", "-P", str(worker.pid), "-f", "CoarseGrainedExecutorBackend"]
    found = subprocess.run(command, capture_output=True, text=True)
    return [int(pid) for pid in found.stdout.split()]


class Servers:
    """Starts processes, each with a log in the folder, and stops them all."""

    def __init__(self, folder):
        self.folder = folder
        self._processes = []
        self._environment = os.environ | {
            "SPARK_HOME": str(SPARK),
            "SPARK_LOCAL_IP": HOST,
            "SPARK_LOCAL_DIRS": str(folder / "scratch"),
            "PYSPARK_PYTHON": sys.executable,
        }

    def start(self, name, *command):
        with (self.folder / f"{name}.log").open("a") as log:
            process = subprocess.Popen(
                list(map(str, command)),
                stdout=log,
                stderr=log,
                cwd=self.folder,
                env=self._environment,
                start_new_session=True,
            )
        self._processes.append(process)
        return process

    def stop(self):
        for process in reversed(self._processes):
            kill(process)

    def start_broker(self):
        """Return its address."""
        port = free_port()
        settings = self.folder / "broker.properties"
        settings.write_text(
            BROKER_SETTINGS.format(
                host=HOST, port=port, controller_port=free_port(), folder=self.folder / "kafka"
            )
        )
        java = "java", "-Xmx512m", "-cp", JARS / "broker" / "*"
        formatting = "kafka.tools.StorageTool", "format", "-t", "A" * 21 + "g", "-c", settings
        assert self.start("broker", *java, *formatting).wait() == 0
        self.start("broker", *java, "kafka.Kafka", settings)
        wait_until(lambda: is_listening(port), "the broker listens")
        return f"{HOST}:{port}"

    def start_master(self):
        """Return its URL."""
        port = free_port()
        self._start_spark("master", "master.Master", "--port", port)
        wait_until(lambda: is_listening(port), "the master listens")
        return f"spark://{HOST}:{port}"

    def start_worker(self, name, master):
        resources = "--cores", 1, "--memory", "1g", "--work-dir", self.folder / name
        return self._start_spark(name, "worker.Worker", *resources, master)

    def submit(self, master, settings, *script_and_arguments):
        """Start a driver."""
        flags = [f"--conf={name}={value}" for name, value in settings.items()]
        flags += "--master", master, "--jars", connector_jars()
        return self.start("driver", SPARK / "bin" / "spark-submit", *flags, *script_and_arguments)

    def _start_spark(self, name, java_class, *arguments):
        program = SPARK / "bin" / "spark-class", f"org.apache.spark.deploy.{java_class}"
        return self.start(name, *program, "--host", HOST, "--webui-port", 0, *arguments)
