/* The trust store. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "formats/trust.h"
#include "tests/formats/sample.h"

#define STORE "my config/nzk"
#define ID_TEXT "AB00000000000000000000000000000000000000000000000000000000000000"

static const nzk_digest first_id = {{0xAB}}, second_id = {{2}};

static void start_afresh(void)
{
    shell("rm -rf 'my config'");
    require(setenv("XDG_CONFIG_HOME", test_temp_path("my config"), 1) == 0);
}

static size_t count_models(void)
{
    nzk_trust trust;
    nzk_error error;
    assert_ok(nzk_trust_load(&trust, &error), &error);
    size_t count = trust.count;
    nzk_trust_free(&trust);
    return count;
}

static void assert_trusted(const char *name, const nzk_digest *id)
{
    nzk_trust trust;
    nzk_error error;
    assert_ok(nzk_trust_load(&trust, &error), &error);
    const nzk_trusted *model = nzk_trust_find_name(&trust, name);
    require(model != NULL);
    assert_memory_equal(&model->id, id, sizeof *id);
    nzk_trust_free(&trust);
}

static void reading_creates_nothing(void **state)
{
    (void)state;
    start_afresh();
    assert_int_equal(count_models(), 0);
    shell("test ! -e 'my config'");
}

static void names_that_look_like_yaml_stay_names(void **state)
{
    (void)state;
    static const char *const names[] = {"null", "a: b # c", "\"quoted\\", "*star", "模型 1", "010"};
    nzk_error error;
    start_afresh();
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        assert_ok(nzk_trust_add(names[i], &(nzk_digest){{(uint8_t)i}}, NULL, &error), &error);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        assert_trusted(names[i], &(nzk_digest){{(uint8_t)i}});
}

static void a_name_never_makes_the_store_a_tar_file(void **state)
{
    (void)state;
    nzk_error error;
    start_afresh();
    char name[NZK_MAX_TRUST_NAME + 1] = "";
    for (size_t shift = 0; shift < 5; shift++) {
        for (size_t i = 0; i < NZK_MAX_TRUST_NAME; i++)
            name[i] = "ustar"[(i + shift) % 5];
        assert_ok(nzk_trust_add(name, &first_id, NULL, &error), &error);
        assert_ok(nzk_trust_remove(name, &error), &error);
    }
}

static void names_that_would_mislead_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"", "from 1 to 200 bytes"},
                                           {"prod ", "ends with a space"},
                                           {"a\nb", "control character"},
                                           {"caf\xE9", "not UTF-8"},
                                           {ID_TEXT, "taken for a model id"}};
    nzk_error error;
    start_afresh();
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_fails(nzk_trust_add(cases[i][0], &first_id, NULL, &error), NZK_BAD_INPUT, &error,
                     cases[i][1]);
}

static void a_name_is_never_given_another_id(void **state)
{
    (void)state;
    nzk_error error;
    start_afresh();
    assert_ok(nzk_trust_add("prod", &first_id, NULL, &error), &error);
    assert_ok(nzk_trust_add("prod", &first_id, NULL, &error), &error);
    assert_fails(nzk_trust_add("prod", &second_id, NULL, &error), NZK_BAD_INPUT, &error,
                 "already stands for model ab00");
    assert_trusted("prod", &first_id);
    assert_ok(nzk_trust_remove("prod", &error), &error);
    assert_fails(nzk_trust_remove("prod", &error), NZK_BAD_INPUT, &error, "no model called");
    assert_int_equal(count_models(), 0);
}

static void a_card_is_kept_while_a_name_needs_it(void **state)
{
    (void)state;
    nzk_card *card = sample_card(), *found = NULL;
    nzk_trust trust;
    nzk_error error;
    start_afresh();
    assert_fails(nzk_trust_add("a", &first_id, card, &error), NZK_BAD_INPUT, &error, "not of the");
    assert_ok(nzk_trust_add("a", &card->id, NULL, &error), &error);
    assert_ok(nzk_trust_load(&trust, &error), &error);
    assert_false(nzk_trust_has_card(&trust, &card->id));
    assert_ok(nzk_trust_add("b", &card->id, card, &error), &error);
    assert_ok(nzk_trust_remove("b", &error), &error);
    assert_ok(nzk_trust_card(&found, &trust, &card->id, &error), &error);
    assert_non_null(found);
    assert_ok(nzk_trust_remove("a", &error), &error);
    assert_false(nzk_trust_has_card(&trust, &card->id));
    nzk_trust_free(&trust);
    nzk_card_free(found);
    nzk_card_free(card);
}

static void a_swapped_card_is_noticed(void **state)
{
    (void)state;
    nzk_card *card = sample_card(), *found = NULL;
    nzk_card *other = sample_card_of(&card->description, 9);
    nzk_trust trust;
    nzk_error error;
    start_afresh();
    assert_ok(nzk_trust_add("a", &card->id, card, &error), &error);
    assert_ok(nzk_card_write(test_temp_path("other.card"), other, &error), &error);
    shell("cp other.card '" STORE "'/cards/*.card");
    assert_ok(nzk_trust_load(&trust, &error), &error);
    assert_fails(nzk_trust_card(&found, &trust, &card->id, &error), NZK_BAD_INPUT, &error,
                 "another model");
    assert_null(found);
    nzk_trust_free(&trust);
    nzk_card_free(other);
    nzk_card_free(card);
}

static void a_store_edited_by_hand_reads_alike_however_it_is_saved(void **state)
{
    (void)state;
    start_afresh();
    shell("mkdir -p '" STORE "'");
    nzk_bytes text = {0};
    nzk_bytes_printf(&text, "format: 1\nmodels:\n  zeta: ' " ID_TEXT " '\n  alpha:  " ID_TEXT "\n");
    for (saved_way way = 0; way < SAVED_WAYS; way++) {
        save_as(test_temp_path(STORE "/trust.yaml"), &text, way);
        assert_trusted("alpha", &first_id);
        assert_trusted("zeta", &first_id);
    }
    nzk_bytes_free(&text);
}

static void a_damaged_store_is_named_and_not_overwritten(void **state)
{
    (void)state;
    nzk_error error;
    start_afresh();
    assert_ok(nzk_trust_add("prod", &first_id, NULL, &error), &error);
    shell("cd '" STORE "'; echo '  prod: " ID_TEXT "' >>trust.yaml; cp trust.yaml before");
    assert_fails(nzk_trust_add("other", &second_id, NULL, &error), NZK_BAD_INPUT, &error,
                 "trust.yaml: line 5: duplicate key \"prod\"");
    shell("cd '" STORE "'; cmp trust.yaml before");
}

static void without_a_usable_home_it_is_empty_and_says_why_it_cannot_grow(void **state)
{
    (void)state;
    nzk_error error;
    start_afresh();
    shell(": >'my config'");
    assert_int_equal(count_models(), 0);
    assert_fails(nzk_trust_add("a", &first_id, NULL, &error), NZK_SYSTEM, &error, "cannot make");
    require(unsetenv("XDG_CONFIG_HOME") == 0 && unsetenv("HOME") == 0);
    assert_int_equal(count_models(), 0);
    assert_fails(nzk_trust_add("a", &first_id, NULL, &error), NZK_SYSTEM, &error, "no home folder");
}

enum {
    NAMES_EACH = 20
};

/* A process that adds its own names, and races the others for one. Exit 1 says that it won. */
static pid_t start_writer(uint8_t number)
{
    pid_t child = fork();
    require(child >= 0);
    if (child > 0)
        return child;
    const nzk_digest id = {{number}};
    bool won = nzk_trust_add("contested", &id, NULL, NULL) == NZK_OK;
    for (unsigned i = 0; i < NAMES_EACH; i++) {
        char name[32];
        (void)snprintf(name, sizeof name, "%u-%u", number, i);
        if (nzk_trust_add(name, &id, NULL, NULL) != NZK_OK)
            _exit(9);
    }
    _exit(won);
}

static void writers_at_once_lose_nothing(void **state)
{
    (void)state;
    start_afresh();
    const pid_t writers[] = {start_writer(0), start_writer(1), start_writer(2)};
    int winners = 0;
    for (size_t i = 0; i < 3; i++) {
        int status = 0;
        while (waitpid(writers[i], &status, WNOHANG) == 0) {
            (void)count_models(); /* a reader never sees half a file */
            (void)usleep(1000);
        }
        assert_true(WIFEXITED(status));
        winners += WEXITSTATUS(status);
    }
    assert_int_equal(winners, 1);
    assert_int_equal(count_models(), 1 + 3 * NAMES_EACH);
}

static void a_writer_killed_in_mid_write_leaves_the_store_whole_and_unlocked(void **state)
{
    (void)state;
    nzk_error error;
    start_afresh();
    assert_ok(nzk_trust_add("prod", &first_id, NULL, &error), &error);
    pid_t child = fork();
    if (child == 0) {
        (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        (void)setrlimit(RLIMIT_FSIZE, &(struct rlimit){50, 50});
        (void)signal(SIGXFSZ, SIG_DFL);
        _exit((int)nzk_trust_add("lost", &second_id, NULL, NULL));
    }
    int status = 0;
    require(waitpid(child, &status, 0) == child);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGXFSZ);
    assert_ok(nzk_trust_add("next", &second_id, NULL, &error), &error);
    assert_trusted("prod", &first_id);
    assert_int_equal(count_models(), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reading_creates_nothing),
        cmocka_unit_test(names_that_look_like_yaml_stay_names),
        cmocka_unit_test(a_name_never_makes_the_store_a_tar_file),
        cmocka_unit_test(names_that_would_mislead_are_refused),
        cmocka_unit_test(a_name_is_never_given_another_id),
        cmocka_unit_test(a_card_is_kept_while_a_name_needs_it),
        cmocka_unit_test(a_swapped_card_is_noticed),
        cmocka_unit_test(a_store_edited_by_hand_reads_alike_however_it_is_saved),
        cmocka_unit_test(a_damaged_store_is_named_and_not_overwritten),
        cmocka_unit_test(without_a_usable_home_it_is_empty_and_says_why_it_cannot_grow),
        cmocka_unit_test(writers_at_once_lose_nothing),
        cmocka_unit_test(a_writer_killed_in_mid_write_leaves_the_store_whole_and_unlocked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
