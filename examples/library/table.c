/* Two rows of tables 4 and 5 of arXiv:2503.10595, one event at a time.
 *
 *     cc table.c $(pkg-config --cflags --libs pyvjj) -o table_c && ./table_c */

#include <pyvjj.h>
#include <stdio.h>

/* The point of eq. (A.2), as (E, px, py, pz) in GeV. All momenta are outgoing. */
static const double momenta[6][4] = {
    {-88.0, 0.0, 0.0, 88.0},
    {-88.0, 0.0, 0.0, -88.0},
    {12.392045454545455, 4.3855252841337518, 8.2930798971534504, -8.0965909090909091},
    {54.130681818181818, 37.047749948312009, -8.2930798971534504, 38.585227272727273},
    {42.652688395266764, 0.0, 42.652688395266764, 0.0},
    {66.824584332005964, -41.433275232445761, -42.652688395266764, -30.488636363636364},
};

int main(void) {
    const char *names[2] = {"u g -> g d e+ ve", "g g -> d~ d e+ e-"};
    const int codes[2][6] = {{2, 21, 21, 1, -11, 12}, {21, 21, -1, 1, -11, 11}};

    pyvjj_parameters parameters;
    pyvjj_default_parameters(&parameters);
    parameters.tolerance = 1e-9; /* the tables have ten digits */

    pyvjj_context *context;
    if (pyvjj_create(&parameters, &context) != PYVJJ_OK) {
        fprintf(stderr, "%s\n", pyvjj_message());
        return 1;
    }

    for (int row = 0; row < 2; row++) {
        pyvjj_result result;
        if (pyvjj_evaluate(context, codes[row], &momenta[0][0], 63.0, &result) != PYVJJ_OK) {
            fprintf(stderr, "%s\n", pyvjj_message());
            return 1;
        }
        printf("%s:", names[row]);
        for (int order = PYVJJ_H10; order <= PYVJJ_H22; order++) printf(" %.10g", result.h[order]);
        printf("\n");
    }

    pyvjj_free(context);
    return 0;
}
