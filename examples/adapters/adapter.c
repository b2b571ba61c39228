/* An implementation for n up to 64, as an adapter:
 *   cc -O2 -o adapter adapter.c && aqds check -- ./adapter
 * It reads only the flat JSON that aqds sends. */
#define _POSIX_C_SOURCE 200809L
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef unsigned __int128 wide;

static const char *field(const char *line, const char *name) {
    char key[32];
    snprintf(key, sizeof key, "\"%s\":", name);
    const char *at = strstr(line, key);
    if (!at) exit(1);
    at += strlen(key);
    at += strspn(at, " ");
    return at + (*at == '"');
}

static int digit(char c) { return c <= '9' ? c - '0' : (c | 32) - 'a' + 10; }

static wide number(const char *line, const char *name) {
    wide value = 0;
    for (const char *at = field(line, name); *at != '"'; at++) value = value << 4 | digit(*at);
    return value;
}

/* The message is left as hex digits, four bits each. */
static uint64_t toeplitz(int n, wide polynomial, uint64_t state, const char *message) {
    uint64_t tag = 0;
    for (; *message != '"'; message++)
        for (int shift = 3; shift >= 0; shift--) {
            if (digit(*message) >> shift & 1) tag ^= state;
            uint64_t feedback = __builtin_parityll((uint64_t)polynomial & state);
            state = state >> 1 | feedback << (n - 1);
        }
    return tag;
}

static int degree(wide a) {
    if (a >> 64) return 127 - __builtin_clzll(a >> 64);
    return a ? 63 - __builtin_clzll(a) : -1;
}

static wide reduce(wide a, wide b) {
    while (degree(a) >= degree(b)) a ^= b << (degree(a) - degree(b));
    return a;
}

/* Ben-Or: no factor of degree d exists if x^(2^d) + x is coprime to the polynomial. */
static int irreducible(int n, wide polynomial) {
    wide power = 2;
    for (int d = 1; d <= n / 2; d++) {
        wide square = 0;
        for (int i = 0; i < n; i++) square |= (power >> i & 1) << 2 * i;
        power = reduce(square, polynomial);
        wide a = polynomial, b = power ^ 2;
        while (b) {
            wide rest = reduce(a, b);
            a = b;
            b = rest;
        }
        if (a != 1) return 0;
    }
    return 1;
}

static wide draw_polynomial(int n, FILE *entropy) {
    for (;;) {
        uint64_t bits;
        if (fread(&bits, sizeof bits, 1, entropy) != 1) exit(1);
        wide polynomial = (wide)1 << n | bits >> (64 - n);
        if (irreducible(n, polynomial)) return polynomial;
    }
}

static void answer(const char *line, FILE *entropy) {
    const char *op = field(line, "op"), *message = field(line, "message");
    int n = atoi(field(line, "n"));
    if (n < 2 || n > 64) op = "";
    if (!strncmp(op, "hash\"", 5)) {
        uint64_t tag = toeplitz(n, number(line, "polynomial"), number(line, "state"), message);
        printf("{\"tag\": \"%" PRIx64 "\"}\n", tag);
    } else if (!strncmp(op, "sign\"", 5)) {
        wide polynomial = draw_polynomial(n, entropy);
        wide tag = toeplitz(n, polynomial, number(line, "y"), message);
        wide signature = (tag << n | (polynomial ^ (wide)1 << n)) ^ number(line, "x");
        printf("{\"signature\": \"%" PRIx64 "%016" PRIx64 "\"}\n", (uint64_t)(signature >> 64),
               (uint64_t)signature);
    } else if (!strncmp(op, "verify\"", 7)) {
        wide digest = number(line, "signature") ^ number(line, "x"), top = (wide)1 << n;
        wide polynomial = top | (digest & (top - 1));
        int valid = strcspn(message, "\"") == 2 * strtoul(field(line, "length"), NULL, 10) &&
                    irreducible(n, polynomial) &&
                    toeplitz(n, polynomial, number(line, "y"), message) == digest >> n;
        printf("{\"valid\": %s}\n", valid ? "true" : "false");
    } else {
        puts("{\"unsupported\": true}");
    }
    fflush(stdout);
}

int main(void) {
    FILE *entropy = fopen("/dev/urandom", "rb");
    if (!entropy) return 1;
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, stdin) > 0) answer(line, entropy);
    free(line);
    return 0;
}
