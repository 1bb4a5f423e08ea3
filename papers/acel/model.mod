// The model of Altig, Christiano, Eichenbaum and Lindé (2011), log-linearised.
// Variables are percent deviations of detrended quantities from their steady state.
//
// Consumption, investment, wages, prices and utilisation are chosen after the quarter's technology
// shocks but before its monetary shock. To get that timing from an ordinary linear model, the five
// are planned a quarter ahead (`_plan`), and technology is announced a quarter ahead (`_next`).
// The announcement moves nothing that is observed. So read the responses to e_money from horizon 0,
// and those to e_embodied and e_neutral with a delay of one quarter.

var
    c      (long_name='consumption')
    inv    (long_name='investment')
    w      (long_name='real wage')
    infl   (long_name='quarterly inflation')
    util   (long_name='capital utilisation')
    k      (long_name='capital at the end of the quarter')
    base   (long_name='real money after the injection')
    cash   (long_name='real transaction balances')
    hours  (long_name='hours')
    y      (long_name='output')
    rate   (long_name='gross nominal interest rate')
    lam    (long_name='marginal utility of income')
    pk     (long_name='price of installed capital')
    rent   (long_name='rental rate of capital')
    mc     (long_name='marginal cost')
    prod   (long_name='output per hour')
    gv     (long_name='growth of embodied technology')
    gy     (long_name='growth of the trend in output')
    gk     (long_name='growth of the trend in capital')
    xm     (long_name='money growth due to the monetary shock')
    c_plan inv_plan w_plan infl_plan util_plan
    gz_next gv_next gy_next gk_next xz_next xv_next ez_next ev_next
    // With infl, util and hours, these are the ten variables of the VAR.
    dlog_rel_price_inv dlog_productivity log_prod_over_wage log_c_y log_i_y fed_funds log_velocity;

varexo
    e_money     (long_name='monetary policy')
    e_embodied  (long_name='embodied technology')
    e_neutral   (long_name='neutral technology');

parameters
    alpha             $\alpha$                   (long_name='capital share')
    beta              $\beta$                    (long_name='discount factor')
    delta             $\delta$                   (long_name='depreciation rate')
    growth_neutral    $\mu_z$                    (long_name='growth of neutral technology')
    growth_embodied   $\mu_\Upsilon$             (long_name='growth of embodied technology')
    growth_money      $x$                        (long_name='money growth')
    velocity_ss       $V$                        (long_name='velocity')
    trans_cost        $\eta$                     (long_name='transaction cost')
    markup_wage       $\lambda_w$                (long_name='wage markup')
    inv_frisch        $\sigma_L$                 (long_name='inverse Frisch elasticity')
    markup_price      $\lambda_f$                (long_name='price markup')
    rho_money         $\rho_{xM}$                (long_name='persistence of the monetary shock')
    rho_acc_neutral   $\rho_{xz}$                (long_name='persistence of the policy response to neutral technology')
    acc0_neutral      $c_z$                      (long_name='policy response to neutral technology on impact')
    rho_neutral       $\rho_{\mu_z}$             (long_name='persistence of neutral growth')
    rho_acc_embodied  $\rho_{x\Upsilon}$         (long_name='persistence of the policy response to embodied technology')
    acc0_embodied     $c_\Upsilon$               (long_name='policy response to embodied technology on impact')
    rho_embodied      $\rho_{\mu_\Upsilon}$      (long_name='persistence of embodied growth')
    sd_money          $\sigma_M$                 (long_name='size of the monetary shock')
    sd_neutral        $\sigma_{\mu_z}$           (long_name='size of the neutral shock')
    sd_embodied       $\sigma_{\mu_\Upsilon}$    (long_name='size of the embodied shock')
    money_elast       $\epsilon$                 (long_name='interest semi-elasticity of money demand')
    inv_adj           $S''$                      (long_name='curvature of the investment adjustment cost')
    calvo_wage        $\xi_w$                    (long_name='chance that a wage is not reset')
    habit             $b$                        (long_name='habit in consumption')
    util_curv         $\sigma_a$                 (long_name='curvature of the utilisation cost')
    acc1_neutral      $c_z^p$                    (long_name='policy response to neutral technology a quarter later')
    acc1_embodied     $c_\Upsilon^p$             (long_name='policy response to embodied technology a quarter later')
    gamma             $\gamma$                   (long_name='slope of the Phillips curve');

alpha = 0.36;
beta = 0.9926;
delta = 0.025;
growth_neutral = 1.0001;
growth_embodied = 1.0042;
growth_money = 1.017;
velocity_ss = 0.45;
trans_cost = 0.036;
markup_wage = 1.05;
inv_frisch = 1;
markup_price = 1.01;

// The authors' benchmark estimates.
rho_money = -0.0335;
rho_acc_neutral = 0.3276;
acc0_neutral = 2.9973;
rho_neutral = 0.9041;
rho_acc_embodied = 0.8217;
acc0_embodied = 0.2461;
rho_embodied = 0.2414;
sd_money = 0.3285;
sd_neutral = 0.0673;
sd_embodied = 0.3027;
money_elast = 0.8004;
inv_adj = 3.2756;
calvo_wage = 0.7234;
habit = 0.7048;
util_curv = 2.0183;
acc1_neutral = 1.4211;
acc1_embodied = 0.1342;
gamma = 0.0401;

model(linear);
    // The steady state, of which only ratios are needed.
    # mu = growth_embodied^(alpha/(1 - alpha))*growth_neutral;    // growth of output
    # G = mu*growth_embodied;                                     // growth of capital
    # R = growth_money/beta;
    # survive = (1 - delta)/G;
    # inv_share = alpha*(G - 1 + delta)/(G/beta - 1 + delta);
    # cons_share = (1 - inv_share)/(1 + trans_cost);
    # tau = (R - 1)/velocity_ss;                                  // marginal transaction cost
    # cash_share = cons_share/(cons_share + velocity_ss*(1 - alpha)/R);
    # omega = 1/(4*money_elast*velocity_ss*(1 + trans_cost + tau));
    # slope_wage = (1 - calvo_wage)*(1 - beta*calvo_wage)
                   /(calvo_wage*(1 + inv_frisch*markup_wage/(markup_wage - 1)));

    // Next quarter's decisions, taken before its monetary shock.
    [name='consumption']
    lam(+1) + omega*(c_plan - cash(+1))
        = (beta*habit*mu*(c_plan(+1) + gy_next(+1)) - (mu^2 + beta*habit^2)*c_plan
           + habit*mu*(c - gy_next))/((mu - habit)*(mu - beta*habit));
    [name='investment']
    pk(+1) = inv_adj*G^2*(inv_plan - inv + gk_next - beta*(inv_plan(+1) - inv_plan + gk_next(+1)));
    [name='wage setting']
    w_plan - w + infl_plan - infl + gy_next
        = beta*(w_plan(+1) - w_plan + infl_plan(+1) - infl_plan + gy_next(+1))
          + slope_wage*(inv_frisch*hours(+1) - lam(+1) - w_plan);
    [name='price setting']
    infl_plan - infl = beta*(infl_plan(+1) - infl_plan) + gamma*mc(+1);
    [name='utilisation']
    util_curv*util_plan = rent(+1);

    c = c_plan(-1);
    inv = inv_plan(-1);
    w = w_plan(-1);
    infl = infl_plan(-1);
    util = util_plan(-1);

    // What clears after the monetary shock.
    [name='capital accumulation']
    k = survive*(k(-1) - gk) + (1 - survive)*inv;
    [name='money supply']
    base = base(-1) + xm + xz_next(-1) + xv_next(-1) - infl - gy;
    [name='loan market']
    base = cash_share*cash + (1 - cash_share)*(w + hours);
    [name='production']
    y = markup_price*((1 - alpha)*hours + alpha*(util + k(-1) - gk)) - alpha*util;
    [name='resources']
    y = cons_share*((1 + trans_cost)*c + tau*(c - cash)) + inv_share*inv;
    [name='money demand']
    c - cash = 4*money_elast*R*rate;
    // Money carried over earns next quarter's rate.
    [name='saving in money']
    lam = lam(+1) + rate(+1) - infl_plan - gy_next;
    [name='saving in capital']
    lam + pk = lam(+1) - gk_next + beta*survive*pk(+1) + (1 - beta*survive)*rent(+1);
    // Output here is net of the cost of utilisation.
    # output_per_capital = y/markup_price - util - k(-1) + gk;
    [name='rental rate']
    rent = w + rate + output_per_capital/(1 - alpha);
    [name='marginal cost']
    mc = w + rate + alpha*output_per_capital/(1 - alpha);

    // Technology, and the money growth that accommodates it.
    xm = rho_money*xm(-1) + sd_money*e_money;
    ez_next = sd_neutral*e_neutral;
    ev_next = sd_embodied*e_embodied;
    gz_next = rho_neutral*gz_next(-1) + ez_next;
    gv_next = rho_embodied*gv_next(-1) + ev_next;
    xz_next = rho_acc_neutral*xz_next(-1) + acc0_neutral*ez_next + acc1_neutral*ez_next(-1);
    xv_next = rho_acc_embodied*xv_next(-1) + acc0_embodied*ev_next + acc1_embodied*ev_next(-1);
    gy_next = gz_next + alpha/(1 - alpha)*gv_next;
    gk_next = gy_next + gv_next;
    gv = gv_next(-1);
    gy = gz_next(-1) + alpha/(1 - alpha)*gv;
    gk = gy + gv;

    // The variables of the VAR.
    prod = y - hours;
    dlog_rel_price_inv = -gv;
    dlog_productivity = prod - prod(-1) + gy;
    log_prod_over_wage = prod - w;
    log_c_y = c - y;
    log_i_y = inv - y;
    fed_funds = 4*R*rate;
    log_velocity = y - cash;
end;

shocks;
    var e_money; stderr 1;
    var e_embodied; stderr 1;
    var e_neutral; stderr 1;
end;

// In the order in which Hall, Inoue, Nason and Rossi print them. The bounds are our choice.
estimated_params;
    rho_money,         -0.0335,  -0.999,  0.999;
    rho_acc_neutral,    0.3276,  -0.999,  0.999;
    acc0_neutral,       2.9973,     -20,     20;
    rho_neutral,        0.9041,  -0.999,  0.999;
    rho_acc_embodied,   0.8217,  -0.999,  0.999;
    acc0_embodied,      0.2461,     -20,     20;
    rho_embodied,       0.2414,  -0.999,  0.999;
    sd_money,           0.3285,   0.001,      5;
    sd_neutral,         0.0673,   0.001,      5;
    sd_embodied,        0.3027,   0.001,      5;
    money_elast,        0.8004,    0.01,     10;
    inv_adj,            3.2756,    0.01,     50;
    calvo_wage,         0.7234,    0.01,   0.99;
    habit,              0.7048,       0,   0.99;
    util_curv,          2.0183,   0.001,    100;
    acc1_neutral,       1.4211,     -20,     20;
    acc1_embodied,      0.1342,     -20,     20;
    gamma,              0.0401,  0.0001,     10;
end;
