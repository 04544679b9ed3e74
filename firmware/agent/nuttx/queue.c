/* The message queue of scheduler cases. It is open in the kernel, so that every task and handler can use it. */
#include "nuttx.h"

#include <errno.h>

#ifdef VC_HAS_QUEUE

#include <nuttx/fs/fs.h>
#include <nuttx/mqueue.h>

#include <fcntl.h>

#define NAME "vectorcatch"

static struct file queue;
static bool is_open;

void vc_open_queue(void)
{
  struct mq_attr size = {.mq_maxmsg = VC_MESSAGES, .mq_msgsize = 1};
  is_open = file_mq_open(&queue, NAME, O_RDWR | O_CREAT, 0600, &size) == OK;
}

void vc_close_queue(void)
{
  if (!is_open) return;
  file_mq_close(&queue);
  file_mq_unlink(NAME);
  is_open = false;
}

bool vc_is_queue_open(void)
{
  return is_open;
}

int vc_send_message(void)
{
  return file_mq_send(&queue, "m", 1, 0);
}

int vc_receive_message(void)
{
  char message = 0;
  int length = file_mq_receive(&queue, &message, 1, NULL);
  return length < 0 ? length : length == 1 && message == 'm' ? OK : -EBADMSG;
}

unsigned vc_port_message_count(void)
{
  struct mq_attr state;
  return file_mq_getattr(&queue, &state) == OK ? state.mq_curmsgs : 0;
}

#else

void vc_open_queue(void) {}
void vc_close_queue(void) {}

bool vc_is_queue_open(void)
{
  return false;
}

int vc_send_message(void)
{
  return -ENOSYS;
}

int vc_receive_message(void)
{
  return -ENOSYS;
}

unsigned vc_port_message_count(void)
{
  return 0;
}

#endif
