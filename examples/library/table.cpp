// Three rows of tables 4 and 5 of arXiv:2503.10595, each in a thread of its own, from one context.
//
//     c++ -pthread table.cpp $(pkg-config --cflags --libs pyvjj) -o table_cpp && ./table_cpp

#include <pyvjj.h>

#include <array>
#include <future>
#include <iomanip>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

// The point of eq. (A.2), as (E, px, py, pz) in GeV. All momenta are outgoing.
const double momenta[6][4] = {
    {-88.0, 0.0, 0.0, 88.0},
    {-88.0, 0.0, 0.0, -88.0},
    {12.392045454545455, 4.3855252841337518, 8.2930798971534504, -8.0965909090909091},
    {54.130681818181818, 37.047749948312009, -8.2930798971534504, 38.585227272727273},
    {42.652688395266764, 0.0, 42.652688395266764, 0.0},
    {66.824584332005964, -41.433275232445761, -42.652688395266764, -30.488636363636364},
};

struct Channel {
    std::string name;
    std::array<int, 6> codes;
};

void check(int status) {
    if (status != PYVJJ_OK) throw std::runtime_error(pyvjj_message());
}

pyvjj_result evaluate(const pyvjj_context *context, const Channel &channel) {
    pyvjj_result result;
    check(pyvjj_evaluate(context, channel.codes.data(), &momenta[0][0], 63.0, &result));
    return result;
}

int main() try {
    const std::vector<Channel> channels = {
        {"u d~ -> g g e+ ve", {2, -1, 21, 21, -11, 12}},
        {"u s -> s d e+ ve", {2, 3, 3, 1, -11, 12}},
        {"u u -> u u e+ e-", {2, 2, 2, 2, -11, 11}},
    };

    pyvjj_parameters parameters;
    pyvjj_default_parameters(&parameters);
    parameters.tolerance = 1e-9;  // the tables have ten digits

    pyvjj_context *created;
    check(pyvjj_create(&parameters, &created));
    const std::unique_ptr<pyvjj_context, decltype(&pyvjj_free)> context(created, pyvjj_free);

    std::vector<std::future<pyvjj_result>> results;
    for (const Channel &channel : channels) {
        results.push_back(std::async(std::launch::async, evaluate, context.get(), channel));
    }

    for (std::size_t row = 0; row < channels.size(); row++) {
        const pyvjj_result result = results[row].get();
        std::cout << channels[row].name << ':' << std::setprecision(10);
        for (double coefficient : result.h) std::cout << ' ' << coefficient;
        std::cout << '\n';
    }
} catch (const std::runtime_error &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
