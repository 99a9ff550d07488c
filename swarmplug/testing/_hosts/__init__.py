"""The four ways into a variant, behind one interface. Hosts and adapters are imported by name, late."""

from swarmplug.testing._hosts.base import Host
from swarmplug.testing._hosts.direct import DirectHost
from swarmplug.testing._hosts.nevergrad import NevergradHost
from swarmplug.testing._hosts.optuna import OptunaHost
from swarmplug.testing._hosts.pymoo import PymooHost

__all__ = ["HOSTS", "DirectHost", "Host"]

HOSTS: dict[str, type[Host]] = {
    host.name: host for host in (DirectHost, PymooHost, NevergradHost, OptunaHost)
}
