// Algorithm 1 in C++17 with no library, speaking the protocol of `botw check`.
//
//     c++ -std=c++17 -O2 examples/standalone.cpp -o standalone
//     botw check -- ./standalone
//
// The names are those of a trace. The hull is A x ≤ bounds, and bounds − A x are the slacks of x.
// The barrier is ψ(x) = −Σ log(slacks). An axis is u = λ^(−1/2) e, for an eigenvalue λ and a unit
// eigenvector e of ∇²ψ(x). The sign v is the paper's ε. No action is longer than ρ.
// Start reading at `main`, which is the algorithm's loop.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <random>
#include <string>
#include <type_traits>
#include <valarray>
#include <vector>

using Vec = std::valarray<double>;
using Rows = std::vector<Vec>;

constexpr double INDEPENDENT = 1e-9;  // a direction shorter than this times ρ is only rounding
constexpr double ROUNDING = 1e-9;     // a slack below this share of its row's largest is 0
constexpr double ORTHOGONAL = 1e-13;  // a cosine that counts as 0
constexpr double CONVERGED = 1e-10;   // a Newton decrement that counts as 0
constexpr int MOST_NEWTON_STEPS = 200;

// Vectors

double dot(const Vec& p, const Vec& q) { return Vec(p * q).sum(); }
double norm(const Vec& p) { return std::sqrt(dot(p, p)); }

Vec times(const Rows& rows, const Vec& p) {
    Vec product(rows.size());
    for (size_t j = 0; j < rows.size(); j++) product[j] = dot(rows[j], p);
    return product;
}

void rotate(Vec& p, Vec& q, double angle) {
    const Vec old_p = p;
    p = std::cos(angle) * old_p + std::sin(angle) * q;
    q = std::cos(angle) * q - std::sin(angle) * old_p;
}

// Just enough JSON for the protocol

const char* value_of(const std::string& line, const std::string& key) {
    const std::string opening = '"' + key + "\":";  // with the colon, since a label may be "b" too
    const size_t start = line.find(opening);
    if (start == std::string::npos) {
        std::cerr << "This example needs the field " << key << ".\n";
        std::exit(2);
    }
    return line.c_str() + start + opening.size();
}

double read_number(const std::string& line, const std::string& key) {
    return std::atof(value_of(line, key));
}

// The innermost lists of numbers, from this key to the quotation mark that opens the next.
Rows read_rows(const std::string& line, const std::string& key) {
    Rows rows;
    std::vector<double> row;
    for (const char* at = value_of(line, key); *at && *at != '"'; at++) {
        char* end;
        const double value = std::strtod(at, &end);
        if (end != at) {
            row.push_back(value);
            at = end;
        }
        if (*at == ']' && !row.empty()) {
            rows.emplace_back(row.data(), row.size());
            row.clear();
        }
    }
    return rows;
}

// Print some text, and then a number or a list of any depth.
template <class Value>
void print(const char* text, const Value& value) {
    std::cout << text;
    if constexpr (std::is_arithmetic_v<Value>) {
        std::cout << value;
    } else {
        std::cout << '[';
        for (size_t k = 0; k < value.size(); k++) print(k ? "," : "", value[k]);
        std::cout << ']';
    }
}

// The action set

struct Polytope {
    Rows actions;
    Rows A;
    Vec bounds;
    Rows action_slacks;
    Rows basis;  // orthonormal, of the d directions of the actions' affine hull

    Vec slack(const Vec& x) const { return bounds - times(A, x); }
};

Polytope read_polytope(const std::string& header, double rho) {
    Polytope set;
    set.actions = read_rows(header, "actions");
    set.A = read_rows(header, "A");
    set.bounds = read_rows(header, "b")[0];
    for (const Vec& action : set.actions) {
        set.action_slacks.push_back(set.slack(action));
        Vec e = action - set.actions[0];
        for (const Vec& other : set.basis) e -= dot(e, other) * other;  // Gram–Schmidt
        if (norm(e) > INDEPENDENT * rho) set.basis.push_back(e / norm(e));
    }
    for (size_t j = 0; j < set.A.size(); j++) {
        double widest = 0;
        for (const Vec& slack : set.action_slacks) widest = std::max(widest, slack[j]);
        for (Vec& slack : set.action_slacks) {
            if (slack[j] < ROUNDING * widest) slack[j] = 0;
        }
    }
    return set;
}

// The steps of a round

// The d axes at x. The Hessian is MᵀM for M = A / slack, so an orthonormal basis is its eigenbasis
// when the images M e are orthogonal, and then λ = ‖M e‖². Jacobi rotations make them so.
Rows dikin_axes(const Polytope& set, const Vec& x) {
    const Vec slack = set.slack(x);
    Rows basis = set.basis;
    Rows images;
    for (const Vec& e : basis) images.push_back(times(set.A, e) / slack);
    bool rotated = true;
    while (rotated) {
        rotated = false;
        for (size_t i = 0; i < basis.size(); i++) {
            for (size_t j = 0; j < i; j++) {
                const double h_ii = dot(images[i], images[i]);
                const double h_jj = dot(images[j], images[j]);
                const double h_ij = dot(images[i], images[j]);
                if (std::abs(h_ij) > ORTHOGONAL * std::sqrt(h_ii * h_jj)) {
                    const double angle = std::atan(2 * h_ij / (h_ii - h_jj)) / 2;
                    rotate(images[i], images[j], angle);
                    rotate(basis[i], basis[j], angle);
                    rotated = true;
                }
            }
        }
    }
    for (size_t i = 0; i < basis.size(); i++) basis[i] /= norm(images[i]);
    return basis;
}

// The minimiser of ⟨cost, x⟩ + ψ(x), by damped Newton steps from an interior x.
Vec ftrl(const Polytope& set, const Vec& cost, Vec x) {
    for (int step = 0; step < MOST_NEWTON_STEPS; step++) {
        const Vec slack = set.slack(x);
        Vec gradient = cost;
        for (size_t j = 0; j < slack.size(); j++) gradient += set.A[j] / slack[j];
        // In the basis of the axes the Hessian is the identity, so Newton's step is −gradient.
        const Rows axes = dikin_axes(set, x);
        const Vec local_gradient = times(axes, gradient);
        const double decrement = norm(local_gradient);
        if (decrement < CONVERGED) break;
        for (size_t i = 0; i < axes.size(); i++) x -= local_gradient[i] / (1 + decrement) * axes[i];
    }
    return x;
}

struct Reference {
    Vec z;
    double r;
};

// The action z with the least r = max π_z(y) over the points y = x ± u. The point z + (y − z)/r
// keeps slack j at 0 or above when r ≥ 1 − slack_j(y)/slack_j(z).
Reference best_reference(const Polytope& set, const Vec& x, const Rows& axes) {
    const Vec slack = set.slack(x);
    Vec least_slack = slack;
    for (const Vec& u : axes) {
        for (size_t j = 0; j < slack.size(); j++) {
            least_slack[j] = std::min(least_slack[j], slack[j] - std::abs(dot(set.A[j], u)));
        }
    }
    Reference best{{}, INFINITY};
    for (size_t k = 0; k < set.actions.size(); k++) {
        const Vec& slack_at_z = set.action_slacks[k];
        double r = 0;
        for (size_t j = 0; j < slack.size(); j++) {
            if (slack_at_z[j] > 0) r = std::max(r, 1 - least_slack[j] / slack_at_z[j]);
        }
        if (r < best.r) best = {set.actions[k], r};
    }
    return best;
}

struct Mixture {
    Rows actions;
    std::vector<double> weights;
};

// A mixture whose mean is the point. Its slacks are the mean of its actions' slacks. So give one
// action weight until it uses up a slack of the point, and go on in the face where that slack is 0.
Mixture decompose(const Polytope& set, const Vec& point) {
    Mixture mix;
    Vec slack_left = set.slack(point);
    double weight_left = 1;
    std::vector<bool> in_face(set.actions.size(), true);
    for (size_t k = 0; k < set.actions.size() && weight_left > 0; k++) {
        if (!in_face[k]) continue;
        const Vec& slack = set.action_slacks[k];
        double weight = weight_left;
        size_t used_up = 0;
        for (size_t j = 0; j < slack.size(); j++) {
            if (slack[j] > 0 && slack_left[j] / slack[j] < weight) {
                weight = std::max(slack_left[j] / slack[j], 0.0);
                used_up = j;
            }
        }
        mix.actions.push_back(set.actions[k]);
        mix.weights.push_back(weight);
        slack_left -= weight * slack;
        weight_left -= weight;
        for (size_t later = k; later < set.actions.size(); later++) {
            if (set.action_slacks[later][used_up] > 0) in_face[later] = false;
        }
    }
    return mix;
}

int main() {
    std::string header;
    if (!std::getline(std::cin, header)) return 0;
    const double theta = read_number(header, "theta");
    const double horizon = read_number(header, "horizon");
    const double eta = read_number(header, "eta");
    const double rho = read_number(header, "radius");
    const Polytope set = read_polytope(header, rho);
    const int d = int(set.basis.size());
    std::mt19937_64 rng(static_cast<unsigned long>(read_number(header, "seed")));
    std::cout.precision(17);  // enough digits to give back every double

    const Vec zero(set.actions[0].size());
    Vec m = zero;       // the prediction of the loss vector
    Vec total = zero;   // Σ ℓ̂_s
    double errors = 0;  // Σ g_s(m_s)
    Vec x = zero;       // Newton's method starts inside the hull, at the mean of the actions
    for (const Vec& action : set.actions) x += action / double(set.actions.size());

    for (int t = 1; t <= horizon; t++) {
        // Plan the round.
        const double beta = 6 * d + 2 * d * std::sqrt(errors / (theta * std::log(horizon)));
        x = ftrl(set, (m + total) / beta, x);
        const Rows axes = dikin_axes(set, x);
        const auto [z, r] = best_reference(set, x, axes);

        // Draw the action.
        const int b = std::uniform_real_distribution<>()(rng) < r ? 1 : 0;
        const int i = std::uniform_int_distribution<>(0, d - 1)(rng);
        const int v = rng() % 2 ? 1 : -1;
        const Vec& u = axes[i];
        Vec a = z;
        Mixture mix;
        if (b) {
            const Vec scaled_up = z + (x + double(v) * u - z) / r;  // a′
            mix = decompose(set, scaled_up);
            std::discrete_distribution<> pick(mix.weights.begin(), mix.weights.end());
            a = mix.actions[pick(rng)];
        }

        // Play it, and estimate the loss vector. u/‖u‖² is the paper's λ^(1/2) e.
        print("{\"a\":", a);
        std::cout << '}' << std::endl;  // endl flushes
        std::string reply;
        if (!std::getline(std::cin, reply)) break;
        const double loss = read_number(reply, "loss");
        const double prediction_error = b * (loss - dot(m, a));
        const Vec estimate = m + d * v * prediction_error / dot(u, u) * u;

        // Write the round's line.
        print("{\"t\":", t);
        print(",\"beta\":", beta);
        print(",\"r\":", r);
        print(",\"b\":", b);
        print(",\"m\":", m);
        print(",\"x\":", x);
        print(",\"axes\":", axes);
        print(",\"z\":", z);
        if (b) {
            print(",\"mix\":{\"actions\":", mix.actions);
            print(",\"weights\":", mix.weights);
            print("},\"i\":", i);
            print(",\"v\":", v);
        }
        print(",\"a\":", a);
        print(",\"estimate\":", estimate);
        print(",\"loss\":", loss);
        std::cout << '}' << std::endl;

        // Learn. The prediction takes a gradient step, and is projected on the ball ‖m‖ ≤ 1/ρ.
        total += estimate;
        errors += prediction_error * prediction_error;
        m += eta * prediction_error / (rho * rho) * a;
        m /= std::max(1.0, rho * norm(m));
    }
}
