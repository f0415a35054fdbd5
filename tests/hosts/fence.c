/* Every process of a test host preloads this. A connection to any address other than loopback and
   the test hosts' own is refused, and noted in the file BREACHES. */
#define _GNU_SOURCE
#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is_inside(const void *ipv4) {
  return !memcmp(ipv4, "\x7f", 1) || !memcmp(ipv4, "\x0a\x4d\x00", 3); /* 127/8, 10.77.0/24 */
}

int connect(int socket, __CONST_SOCKADDR_ARG to, socklen_t length) {
  int family = to.__sockaddr__ ? to.__sockaddr__->sa_family : AF_UNSPEC, is_allowed = 1;
  if (family == AF_INET) is_allowed = is_inside(&to.__sockaddr_in__->sin_addr);
  if (family == AF_INET6) {
    const struct in6_addr *ip = &to.__sockaddr_in6__->sin6_addr;
    is_allowed = IN6_IS_ADDR_LOOPBACK(ip) || (IN6_IS_ADDR_V4MAPPED(ip) && is_inside(ip->s6_addr + 12));
  }
  if (is_allowed) return syscall(SYS_connect, socket, to.__sockaddr__, length);
  FILE *breaches = fopen(BREACHES, "a");
  if (breaches) {
    fprintf(breaches, "%s\n", program_invocation_name);
    fclose(breaches);
  }
  errno = ENETUNREACH;
  return -1;
}
