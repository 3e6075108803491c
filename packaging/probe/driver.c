/* Usage: PROGRAM CASES MODULE WORD [ANSWERS]
 *
 * Runs one module's cases through adapter.c, and prints a hash of each result. Given the ANSWERS that
 * another library printed, it describes the first result that differs instead, and exits with 1. Equal
 * blobs, which each library then restores, show that a blob can pass either way. */

#include "driver.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LINE = 256, MOST_LINES = 64, MOST_EDGES = 32 };

typedef char line_t[LINE];

static line_t objects[MOST_LINES], scripts[MOST_LINES], edge_line;
static char *edges[MOST_EDGES];
static size_t object_count, script_count, edge_count;

static const char *module_word;
static FILE *answers;
static double unit, rail;
static size_t turn;
static line_t creation, current_call;

static void give_up(const char *problem, const char *subject) {
  fprintf(stderr, "%s %s\n", problem, subject);
  exit(2);
}

/* Cuts `text` at each of the `separators`, and returns how many parts there are. */
static size_t split(char *text, const char *separators, char **parts, size_t most) {
  size_t count = 0;
  for (char *part = strtok(text, separators); part; part = strtok(NULL, separators)) {
    if (count == most) give_up("the cases have too long a list at", part);
    parts[count++] = part;
  }
  return count;
}

static uint64_t random_bits(void) {
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return (state ^ state >> 32) * 0xd6e8feb86659fd93u;
}

static size_t random_below(size_t limit) { return (size_t)(random_bits() >> 33) % limit; }

/* In codes. An odd index has the negative of the edge before. */
static double edge(size_t index) {
  const char *text = edges[index / 2];
  double code = text[0] != 'r' ? atof(text) : text[1] == '*' ? rail * atof(text + 2) : rail + atof(text + 1);
  return index % 2 ? -code : code;
}

static double random_code(const char *signal) {
  double x = (double)random_below(2000001) / 1e6 - 1;
  if (!strcmp(signal, "noise")) return x * 0.97 * rail;
  if (!strcmp(signal, "ties")) return floor(x * 0.97 * fmin(rail, 32768)) + 0.5;
  if (strcmp(signal, "loud")) give_up("the cases have an unknown signal:", signal);
  return random_below(4) ? 2 * x * rail : edge(random_below(2 * edge_count));
}

static void fill_floats(float *values, size_t len, const char *signal, double limit) {
  size_t place = strcmp(signal, "edge") || !len ? len : random_below(len);
  for (size_t i = 0; i < len; i++) {
    double code = place == len ? random_code(signal) : i == place ? edge(turn) : 0;
    values[i] = (float)((fabs(code) > limit ? copysign(limit, code) : code) / unit);
  }
}

static void fill_words(void *values, size_t len, const char *word, double limit) {
  int bits = atoi(strstr(word, "int") + 3);
  for (size_t i = 0; i < len; i++) {
    uint64_t pattern = random_below(4) ? random_bits() >> (64 - bits)
                                       : ((uint64_t)random_below(2) << (bits - 1)) + random_below(3) - 1;
    int64_t value = (int64_t)(pattern << (64 - bits)) >> (64 - bits);
    if (fabs((double)value) > limit) value = (int64_t)copysign(limit, (double)value);
    if (bits == 8) ((int8_t *)values)[i] = (int8_t)value;
    if (bits == 16) ((int16_t *)values)[i] = (int16_t)value;
    if (bits == 32) ((int32_t *)values)[i] = (int32_t)value;
    if (bits == 64) ((int64_t *)values)[i] = value;
  }
}

static void read_argument(char *text, argument_t *argument) {
  char *end, *items[8], *length = strchr(text, ':'), *bound = strchr(text, '<');
  double number = strtod(text, &end), limit = bound ? atof(bound + 1) : HUGE_VAL;
  if (!*end || *end == ',') {
    argument->number = number;
    argument->len = split(text, ",", items, 8);
    for (size_t i = 0; i < argument->len; i++) ((float *)argument->values)[i] = (float)atof(items[i]);
    return;
  }
  argument->len = !length ? 1 : length[1] == '~' ? random_below((size_t)atoi(length + 2) + 1) : (size_t)atoi(length + 1);
  if (argument->len > MOST_VALUES) give_up("the cases have too long a block:", text);
  text[strcspn(text, "<:")] = 0;
  if (!strcmp(text, "turn")) {
    argument->number = (double)turn - 1;
  } else if (!strcmp(text, "word") || strstr(text, "int")) {
    fill_words(argument->values, argument->len, text[0] == 'w' ? module_word : text, limit);
  } else {
    fill_floats(argument->values, argument->len, text, limit);
  }
}

void probe_show(const char *what, const void *bytes, size_t len) {
  uint64_t hash = len;
  line_t ours, theirs;
  for (size_t i = 0; i < len; i++) hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3u;
  sprintf(theirs, "%08lx%08lx\n", (unsigned long)(hash >> 32), (unsigned long)(hash & 0xffffffff));
  if (!answers) {
    fputs(theirs, stdout);
  } else if (!fgets(ours, LINE, answers) || strncmp(ours, theirs, 16)) {
    printf("its %s differs after `%s`", what, current_call);
    if (strstr(current_call, "edge")) printf(" of %s%s", turn % 2 ? "minus " : "", edges[turn / 2]);
    if (strcmp(creation, current_call) && strcmp(creation, "create")) printf(", from `%s`", creation);
    exit(1);
  }
}

static void call(char *text) {
  static void *buffers[MOST_ARGUMENTS];
  argument_t arguments[MOST_ARGUMENTS] = {{0}};
  char *words[1 + MOST_ARGUMENTS];
  size_t count;
  strcpy(current_call, text + strspn(text, " "));
  count = split(text, " ", words, 1 + MOST_ARGUMENTS);
  if (!strcmp(words[0], "create")) strcpy(creation, current_call);
  for (size_t i = 0; i < MOST_ARGUMENTS; i++) {
    if (!buffers[i] && !(buffers[i] = calloc(MOST_VALUES, 8))) give_up("there is no memory for", text);
    arguments[i].values = buffers[i];
    if (i + 1 < count) read_argument(words[i + 1], &arguments[i]);
  }
  if (!probe_call(words[0], arguments)) give_up("the cases have an unknown call:", words[0]);
}

static void run_object(const char *object) {
  line_t text;
  char *calls[16], *rest;
  unit = strtod(strchr(object, ' '), &rest);
  rail = strtod(rest, &rest);
  snprintf(text, LINE, "create%s", rest);
  call(text);
  for (size_t i = 0; i < script_count; i++) {
    size_t turns = scripts[i][0] != 'e' ? (size_t)atoi(scripts[i]) : object[0] == 'n' ? 2 * edge_count : 0;
    for (turn = 0; turn < turns; turn++) {
      size_t count = split(strcpy(text, strchr(scripts[i], ' ')), ";", calls, 16);
      for (size_t j = 0; j < count; j++) call(calls[j]);
    }
  }
}

static void read_cases(const char *path, const char *module) {
  FILE *cases = fopen(path, "r");
  line_t line;
  char *words[16];
  int applies = 0;
  if (!cases) give_up("cannot read", path);
  while (fgets(line, LINE, cases)) {
    line[strcspn(line, "\r\n")] = 0;
    if (object_count == MOST_LINES || script_count == MOST_LINES) give_up("there are too many cases for", module);
    if (!strncmp(line, "edges ", 6)) edge_count = split(strcpy(edge_line, line + 6), " ", edges, MOST_EDGES);
    if (applies && (!strncmp(line, "new ", 4) || !strncmp(line, "also ", 5))) strcpy(objects[object_count++], line);
    if (applies && !strncmp(line, "do ", 3)) strcpy(scripts[script_count++], line + 3);
    if (!strncmp(line, "for ", 4)) {
      applies = 0;
      for (size_t i = split(line, " ", words, 16); i-- > 1;) applies |= !strcmp(words[i], module);
    }
  }
  fclose(cases);
  if (!object_count || !script_count) give_up("there are no cases for", module);
}

int main(int count, char **arguments) {
  if (count < 4) give_up("usage:", "PROGRAM CASES MODULE WORD [ANSWERS]");
  if (count > 4 && !(answers = fopen(arguments[4], "r"))) give_up("cannot read", arguments[4]);
  module_word = arguments[3];
  read_cases(arguments[1], arguments[2]);
  for (size_t i = 0; i < object_count; i++) run_object(objects[i]);
  probe_show("number of results", "end", 3);
  return 0;
}
