"""Set colours and patterns from a node of your own: `LightClient(node).set('front/rgb', 'red')`."""

from ledchips_ros.nodes.clients.client import ClaimStatus, Lease, LightClient

__all__ = ['ClaimStatus', 'Lease', 'LightClient']
