"""Guards an MCP server for a Python client. Only the server's command changes.

Usage: python python_wrap.py mistake-memory wrap --store lessons.db
"""

import asyncio
import sys
from pathlib import Path

from mcp import Client, StdioServerParameters

SHOP = [sys.executable, str(Path(__file__).with_name("shop_server.py"))]
SERVER = StdioServerParameters(command=sys.argv[1], args=[*sys.argv[2:], "--", *SHOP])


async def conversation(order: str) -> None:
    """Plays a model that forgets the # and then mends its call. Prints what that model would read."""
    async with Client(SERVER) as shop:
        print((await shop.list_tools()).tools[0].description)
        for order_id in [order, f"#{order}"]:
            reply = await shop.call_tool("get_order", {"order_id": order_id})
            print(reply.content[0].text)


asyncio.run(conversation("W1001"))
print("---")
asyncio.run(conversation("W2002"))
