/* tests/fuzz/fuzz_request.c: what a connection sends to the server of a live page. Each '@' stands
 * for the path with the token, and without one nothing may be served. */
#include "fuzz.h"
#include "live/run_data.h"
#include "live/server.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdio.h>
#include <unistd.h>

#define HOST " HTTP/1.1\r\nHost: localhost:1\r\n"

enum { MOST_INPUT = 4096 }; /* so that sending never has to wait for the server */

static server *serving;
static struct sockaddr_in place = {.sin_family = AF_INET};
static const char *token_path;

static server_reply take_order(void *context, json_t *asked)
{
    (void)context;
    return run_data_read_order(asked, &(cw_order){0})
               ? (server_reply){SERVER_OK, json_true()}
               : (server_reply){SERVER_BAD_REQUEST, json_string("no order")};
}

void fuzz_prepare(void)
{
    static const server_route routes[] = {{"order", take_order}, {0}};
    serving = server_open("the page", routes, NULL);
    FUZZ_REQUIRE(serving);
    char *end = NULL;
    place.sin_port = htons((uint16_t)strtol(strrchr(server_address(serving), ':') + 1, &end, 10));
    place.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    token_path = end;

    fuzz_seed_text("GET @?a=%20b&c" HOST "Cookie: a=b; c=\"d\"\r\n\r\n");
    fuzz_seed_text("POST @order" HOST "Origin: http://localhost:1\r\nContent-Length: 25\r\n\r\n"
                   "{\"verb\":\"step\",\"count\":2}");
    fuzz_seed_text("POST @order" HOST "Transfer-Encoding: chunked\r\n\r\n"
                   "f\r\n{\"verb\":\"pace\",\r\nb\r\n\"pace\":0.5}\r\n0\r\n\r\n");
    const char tokenless[] = "GET /0123456789abcdef0123456789abcdef/" HOST "\r\n";
    fuzz_seed_bad(tokenless, strlen(tokenless));
}

static void send_with_token(int link, const uint8_t *data, size_t size)
{
    cw_bytes request = {0};
    for (size_t i = 0; i < size && request.count < MOST_INPUT; i++) {
        if (data[i] == '@')
            cw_append(&request, token_path, strlen(token_path));
        else
            cw_append(&request, &data[i], 1);
    }
    FUZZ_REQUIRE(send(link, request.at, request.count, MSG_NOSIGNAL) == (ssize_t)request.count);
    free(request.at);
}

static int connect_to_server(void)
{
    int link = socket(AF_INET, SOCK_STREAM, 0);
    /* Or the ports would run out, in TIME_WAIT. */
    setsockopt(link, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
    int error;
    do /* libFuzzer's timer may interrupt it */
        error = connect(link, (struct sockaddr *)&place, sizeof place) == 0 ? 0 : errno;
    while (error == EINTR);
    if (error)
        perror("connect");
    FUZZ_REQUIRE(!error);
    return link;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int link = connect_to_server();
    send_with_token(link, data, size);
    shutdown(link, SHUT_WR);
    bool served = false;
    for (ssize_t got = 1; got > 0 || (got < 0 && errno == EAGAIN);) { /* until the server closes */
        char reply[4096] = "";
        FUZZ_REQUIRE(server_work(serving, got < 0));
        got = recv(link, reply, sizeof reply - 1, MSG_DONTWAIT);
        served |= strstr(reply, "HTTP/1.1 200") != NULL;
    }
    close(link);
    FUZZ_REQUIRE(!served || memchr(data, '@', size));
    return fuzz_verdict(served);
}
