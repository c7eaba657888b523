#include "tui/input.h"

#include <curses.h>
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "src/base/file.h"
#include "src/base/text.h"
#include "tui/screen.h"

static void insert(tui_input *input, const char *text, size_t size)
{
    if (size >= sizeof input->text - input->size)
        return;
    char *at = input->text + input->cursor;
    memmove(at + size, at, input->size - input->cursor + 1);
    memcpy(at, text, size);
    input->size += size;
    input->cursor += size;
}

static void remove_range(tui_input *input, size_t start, size_t end)
{
    memmove(input->text + start, input->text + end, input->size - end + 1);
    input->size -= end - start;
    input->cursor = start;
}

void tui_input_start(tui_input *input, const char *suggestion, bool names_file)
{
    *input = (tui_input){.suggested = suggestion[0] != '\0', .names_file = names_file};
    insert(input, suggestion, strlen(suggestion));
}

static bool is_continuation(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

static size_t character_before(const tui_input *input, size_t at)
{
    while (at > 0 && is_continuation(input->text[--at]))
        continue;
    return at;
}

static size_t character_after(const tui_input *input, size_t at)
{
    while (at < input->size && is_continuation(input->text[++at]))
        continue;
    return at;
}

static size_t word_before(const tui_input *input, size_t at)
{
    while (at > 0 && strchr(" /.", input->text[at - 1]) != NULL)
        at--;
    while (at > 0 && strchr(" /.", input->text[at - 1]) == NULL)
        at--;
    return at;
}

static void expand_home(char out[PATH_MAX], const char *text, size_t size)
{
    const char *home = getenv("HOME");
    size_t tilde = home != NULL && size >= 2 && text[0] == '~' && text[1] == '/' ? 1 : 0;
    (void)snprintf(out, PATH_MAX, "%s%.*s", tilde ? home : "", (int)(size - tilde), text + tilde);
}

/* Leaves in `shared` what all the folder's names that start with `start` begin with, and counts
 * them. */
static size_t match_names(char shared[NAME_MAX + 1], const char *folder, const char *start)
{
    DIR *listing = opendir(folder[0] != '\0' ? folder : ".");
    if (listing == NULL)
        return 0;
    size_t matches = 0;
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
        const char *name = entry->d_name;
        if (strncmp(name, start, strlen(start)) != 0 || (name[0] == '.' && start[0] != '.'))
            continue;
        if (matches++ == 0)
            (void)snprintf(shared, NAME_MAX + 1, "%s", name);
        size_t same = 0;
        while (shared[same] != '\0' && shared[same] == name[same])
            same++;
        while (same > 0 && is_continuation(shared[same]))
            same--;
        shared[same] = '\0';
    }
    closedir(listing);
    return matches;
}

static void complete(tui_input *input)
{
    input->cursor = input->size;
    const char *slash = strrchr(input->text, '/');
    const char *start = slash != NULL ? slash + 1 : input->text;
    size_t typed = strlen(start);
    char path[PATH_MAX], shared[NAME_MAX + 1] = "";
    expand_home(path, input->text, input->size - typed);
    size_t matches = match_names(shared, path, start);
    if (strlen(shared) > typed)
        insert(input, shared + typed, strlen(shared) - typed);
    expand_home(path, input->text, input->size);
    if (matches == 1 && nzk_is_folder(path))
        insert(input, "/", 1);
}

static void edit(tui_input *input, int key)
{
    size_t at = input->cursor;
    if (key == KEY_LEFT || key == TUI_CONTROL('B'))
        input->cursor = character_before(input, at);
    else if (key == KEY_RIGHT || key == TUI_CONTROL('F'))
        input->cursor = character_after(input, at);
    else if (key == KEY_HOME || key == TUI_CONTROL('A'))
        input->cursor = 0;
    else if (key == KEY_END || key == TUI_CONTROL('E'))
        input->cursor = input->size;
    else if (key == KEY_BACKSPACE)
        remove_range(input, character_before(input, at), at);
    else if (key == KEY_DC || key == TUI_CONTROL('D'))
        remove_range(input, at, character_after(input, at));
    else if (key == TUI_CONTROL('W'))
        remove_range(input, word_before(input, at), at);
    else if (key == TUI_CONTROL('U'))
        remove_range(input, 0, at);
    else if (key == TUI_CONTROL('K'))
        remove_range(input, at, input->size);
    else if (key == TUI_KEY_TAB && input->names_file)
        complete(input);
}

void tui_input_key(tui_input *input, int key)
{
    if (key >= ' ' && key <= UCHAR_MAX) {
        char byte = (char)key;
        if (input->suggested)
            remove_range(input, 0, input->size);
        insert(input, &byte, 1);
    } else {
        edit(input, key);
    }
    input->suggested = false;
}

void tui_input_value(char out[PATH_MAX], const tui_input *input)
{
    const char *text = input->text;
    size_t size = input->size;
    if (!input->names_file) {
        memcpy(out, text, size + 1);
        return;
    }
    nzk_text_trim(&text, &size);
    expand_home(out, text, size);
}

int tui_input_draw(const tui_input *input, tui_line *line)
{
    tui_style style = input->suggested ? TUI_SELECTED : TUI_PLAIN;
    char before[PATH_MAX];
    memcpy(before, input->text, input->cursor);
    before[input->cursor] = '\0';
    const char *after = input->text + input->cursor;

    /* A long text slides, so that the cursor and a little of what follows it stay in sight. */
    tui_line head = *line;
    head.end -= tui_clamp(tui_width(after), 1, tui_room(line) / 4);
    tui_put_tail(&head, style, before);
    line->column = head.column;
    tui_put(line, style, after);
    return head.column;
}
