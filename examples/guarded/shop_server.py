"""Stands in for any MCP server. It knows nothing of mistake-memory."""

from mcp.server import MCPServer
from mcp.server.mcpserver.exceptions import ToolError

server = MCPServer("shop")


@server.tool()
def get_order(order_id: str) -> str:
    """Gives an order's state."""
    if not order_id.startswith("#"):
        raise ToolError(f'Invalid order_id "{order_id}": it must start with #')
    return f"Order {order_id} has shipped."


server.run()
