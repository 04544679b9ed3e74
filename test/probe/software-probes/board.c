#include "board.h"

#include <arpa/inet.h>
#include <endian.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

static int connection = -1;

bool board_connect(void)
{
  const char *port = getenv("VIRTUAL_SWD_PORT");
  if (port == NULL) return false;
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(atoi(port))};
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  const int on = 1;
  connection = socket(AF_INET, SOCK_STREAM, 0);
  return setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) == 0 &&
         connect(connection, (struct sockaddr *)&address, sizeof address) == 0;
}

static bool receive(void *bytes, size_t length)
{
  return length == 0 || recv(connection, bytes, length, MSG_WAITALL) == (ssize_t)length;
}

bool board_ask(enum board_request kind, const uint8_t *body, size_t length, uint8_t *reply, size_t reply_length)
{
  uint32_t count = htole32(1 + length);
  uint8_t request[sizeof count + 1 + length];
  memcpy(request, &count, sizeof count);
  request[sizeof count] = kind;
  if (length > 0) memcpy(request + sizeof count + 1, body, length);
  return send(connection, request, sizeof request, MSG_NOSIGNAL) == (ssize_t)sizeof request &&
         receive(&count, sizeof count) && le32toh(count) == reply_length && receive(reply, reply_length);
}
