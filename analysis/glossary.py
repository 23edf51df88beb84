"""The standard terms that the site uses, each with a lay explanation. Pages and reports name them by key."""

from typing import NamedTuple

from analysis.i18n import tr


class Term(NamedTuple):
    name: str
    explanation: str


def _terms(**entries: tuple[str, str]) -> dict[str, Term]:
    return {key: Term(*entry) for key, entry in entries.items()}


# fmt: off
_CHANGE = _terms(
    mdc=(tr("Minimal detectable change (MDC)"), tr(
        "The smallest change in one participant that is unlikely to be measurement error alone.")),
    mcid=(tr("Minimal clinically important difference (MCID)"), tr(
        "The smallest change that matters to patients or clinicians. It can be smaller than the MDC.")),
    anchor=(tr("Anchor"), tr(
        "An independent judgement of who has improved, against which an MCID is estimated.")),
    srm=(tr("Standardised response mean (SRM)"), tr(
        "The mean change divided by the SD of the changes. It shows how responsive a measure is.")),
    icc=(tr("Intraclass correlation coefficient (ICC)"), tr(
        "How well repeated measurements of the same participants agree. 1 is perfect agreement.")),
    sem=(tr("Standard error of measurement (SEM)"), tr(
        "How much a value varies between repeated measurements when the participant has not changed.")),
    reference_range=(tr("Reference range"), tr(
        "The values found in most of a comparison group. A value outside it is not a diagnosis.")),
    ceiling_effect=(tr("Floor and ceiling effects"), tr(
        "Many participants have the lowest or highest possible score, so the scale cannot separate them.")),
    prorated=(tr("Prorated total"), tr(
        "A total that is estimated from the answered items when a few are missing. Each missing item "
        "is assumed to be like the answered ones. It is given only where the scale's rules allow it.")),
)
_STATISTICS = _terms(
    sd=(tr("Standard deviation (SD)"), tr("How widely values are spread around their mean.")),
    iqr=(tr("Median and interquartile range (IQR)"), tr(
        "The median is the middle value. The IQR is the range that holds the middle half of the values.")),
    ci=(tr("95% confidence interval (CI)"), tr(
        "The range of true values that are compatible with the data. A wide interval means uncertainty.")),
    p_value=(tr("p-value"), tr(
        "How often a result at least this extreme would occur if there were no real effect. "
        "It does not say how large or important the effect is.")),
    adjusted_p=(tr("Adjusted p-value"), tr(
        "A p-value corrected for the number of tests, because many tests give some small ones by chance.")),
    effect_size=(tr("Effect size"), tr(
        "The size of a difference, independent of its unit. For Hedges' g, 0.2 is conventionally small, "
        "0.5 medium and 0.8 large.")),
    correlation=(tr("Correlation coefficient"), tr(
        "How closely two measures vary together, from −1 to 1. Zero means no association. "
        "A correlation does not show that one causes the other.")),
    partial_correlation=(tr("Partial correlation"), tr(
        "The correlation that remains after adjusting for other measures, such as age or gait speed.")),
    confounding=(tr("Confounding"), tr(
        "A third factor, such as age, site or gait speed, differs between groups and may explain a result.")),
    matching=(tr("Propensity score matching"), tr(
        "Each patient is paired with a similar control, for example in age and gait speed.")),
    smd=(tr("Standardised mean difference (SMD)"), tr(
        "The difference between two groups' means, in SDs. After matching it should be close to zero.")),
    power=(tr("Statistical power"), tr(
        "The probability that a study detects an effect of a given size, if that effect is real.")),
    bootstrap=(tr("Bootstrap"), tr(
        "The analysis is repeated on many random resamples of the participants to see how much it varies.")),
    outlier=(tr("Outlier"), tr("A value far from all the others. It may be an error or a true extreme.")),
)
_ACCURACY = _terms(
    cutoff=(tr("Cut-off"), tr("The value of a measure that separates positive from negative results.")),
    sensitivity=(tr("Sensitivity"), tr(
        "The proportion of participants with the condition who are correctly classified as positive.")),
    specificity=(tr("Specificity"), tr(
        "The proportion of participants without the condition who are correctly classified as negative.")),
    roc=(tr("ROC curve"), tr(
        "Sensitivity plotted against the false positive rate for every possible cut-off.")),
    auc=(tr("Area under the ROC curve (AUC)"), tr(
        "How well a measure or model discriminates between two groups. 0.5 is chance and 1 is perfect.")),
    youden=(tr("Youden index"), tr(
        "Sensitivity plus specificity minus one. The cut-off with the highest index is chosen.")),
    ppv=(tr("Positive predictive value (precision)"), tr(
        "The proportion of positive results that are correct. It depends on the prevalence.")),
    f1=(tr("F1 score"), tr("The harmonic mean of sensitivity and precision, from 0 to 1.")),
    accuracy=(tr("Accuracy"), tr(
        "The proportion of results that are correct. Balanced accuracy gives both classes equal weight.")),
    likelihood_ratio=(tr("Likelihood ratio (LR+, LR−)"), tr(
        "The factor by which a positive or negative result changes the odds of having the condition.")),
    prevalence=(tr("Prevalence"), tr("The proportion of a population that has the condition.")),
    post_test=(tr("Post-test probability"), tr(
        "The probability of the condition once the result is known, at a given prevalence.")),
)
_MODELS = _terms(
    predictor=(tr("Predictor"), tr("A measure that a model uses to estimate its target.")),
    cross_validation=(tr("Nested cross-validation"), tr(
        "Each participant is predicted by a model that was selected, tuned and fitted without their data.")),
    overfitting=(tr("Overfitting"), tr(
        "A model learns chance patterns, so it is less accurate in new participants than in its own data.")),
    external_validation=(tr("External validation"), tr(
        "A finished model is tested, without refitting, on participants from another study or hospital.")),
    calibration_slope=(tr("Calibration slope"), tr(
        "It is ideally 1. Below 1 the predictions are too extreme, and above 1 they are too cautious.")),
    baseline_model=(tr("Baseline model"), tr(
        "A simple rule, such as always predicting the median, that a useful model must outperform.")),
    permutation_test=(tr("Permutation test"), tr(
        "The model is retrained on shuffled targets to see how often chance alone does as well.")),
    median_absolute_error=(tr("Median absolute error"), tr(
        "Half of the predictions are closer than this to the observed value, and half are further away.")),
    rmse=(tr("Root mean square error (RMSE)"), tr(
        "An average of the prediction errors that gives more weight to large ones.")),
    r2=(tr("Coefficient of determination (R²)"), tr(
        "The proportion of the target's variance that the model explains. 0 is no better than the mean.")),
    prediction_interval=(tr("90% prediction interval"), tr(
        "The range that is expected to contain the observed value for nine participants in ten.")),
    calibration=(tr("Calibration"), tr(
        "How well predicted probabilities agree with the frequencies that are observed.")),
    shap=(tr("SHAP value"), tr(
        "How much one predictor moved a prediction away from the average. It does not show a cause.")),
    imputation=(tr("Imputation"), tr(
        "A missing predictor is replaced by a typical value from the training data.")),
    smote=(tr("Oversampling (SMOTE, SMOTER)"), tr(
        "Synthetic examples of rare cases are added to the training data, and never to the test data.")),
    harmonisation=(tr("Harmonisation (ComBat)"), tr(
        "Removing systematic differences between sites or sensors from the features, while keeping the "
        "differences that are due to group, age and sex.")),
    learning_curve=(tr("Learning curve"), tr(
        "A model's performance against the number of participants it was trained on. If it is still "
        "improving at the end, more participants are likely to help.")),
    net_benefit=(tr("Net benefit (decision curve)"), tr(
        "The true positives per participant, less the false positives weighted by their harm. A model is "
        "useful where its net benefit is higher than that of acting on everyone or on nobody.")),
)
_GAIT = _terms(
    feature=(tr("Feature"), tr("A value that is computed from a sensor recording, such as stride time.")),
    axes=(tr("AP, ML and V"), tr(
        "Anteroposterior (front to back), mediolateral (side to side) and vertical (up and down).")),
    imu=(tr("Inertial measurement unit (IMU)"), tr(
        "A wearable sensor that measures acceleration and angular velocity.")),
    stride=(tr("Stride and step"), tr(
        "A stride runs from one foot contact to the next of the same foot. It consists of two steps.")),
    gait_phases=(tr("Stance, swing and double support"), tr(
        "A foot is on the ground in stance and in the air in swing. In double support both feet are down.")),
    bout=(tr("Walking bout"), tr(
        "A run of consecutive strides of steady, straight walking, without turns, starts or stops.")),
    turn=(tr("Turn"), tr(
        "A change of walking direction of 45° or more. Slow turns with many steps suggest poor balance.")),
    course_speed=(tr("Course speed"), tr(
        "A distance that was measured on the floor, divided by the time taken. Gait speed is instead "
        "estimated by the sensors, from steady strides alone.")),
    dual_task_cost=(tr("Dual-task cost"), tr(
        "How much walking worsens during a second task, such as counting backwards, as a percentage of "
        "the usual walk. A positive cost always means worse.")),
    speed_reserve=(tr("Speed reserve"), tr(
        "The fast walking speed minus the usual one: how much the participant can speed up when asked.")),
    daily_bout=(tr("Real-world walking bout"), tr(
        "Everyday walking of at least six strides, with no break over 3 s. Turns, starts and stops count.")),
    valid_day=(tr("Valid day"), tr(
        "A day on which the sensor was worn for at least 12 hours between 07:00 and 22:00.")),
    cv=(tr("Coefficient of variation (CV)"), tr(
        "The SD as a percentage of the mean. It shows how much strides differ from each other.")),
    symmetry_angle=(tr("Symmetry angle"), tr(
        "The difference between the left and right legs, as a percentage. 0 is perfect symmetry.")),
    affected_side=(tr("Affected side"), tr(
        "The side of the body that the condition impairs more, such as the paretic side after a stroke.")),
    foot_angle=(tr("Foot angle"), tr(
        "The angle between the sole and the floor, seen from the side. It is 0 when the foot is flat.")),
    rms=(tr("Root mean square (RMS)"), tr("The typical amplitude of a signal around its mean.")),
    harmonic_ratio=(tr("Harmonic ratio (HR)"), tr(
        "How rhythmic and symmetrical the trunk's acceleration is within a stride. Higher is better. "
        "The improved harmonic ratio (iHR) expresses it as a percentage.")),
    ldlj=(tr("Log dimensionless jerk (LDLJ)"), tr(
        "The smoothness of a movement. Values nearer zero are smoother. Papers compute it in different "
        "ways, so compare only values of the same feature.")),
    lyapunov=(tr("Lyapunov exponent"), tr(
        "How quickly small disturbances of the movement grow. Higher values mean less stable gait.")),
    rqa=(tr("Recurrence quantification analysis (RQA)"), tr(
        "How often (recurrence) and how predictably (determinism) the trunk repeats its movement.")),
    attenuation=(tr("Attenuation coefficient"), tr(
        "How much the acceleration is reduced from a lower to a higher level of the body.")),
    tug=(tr("Timed Up and Go (TUG)"), tr(
        "A timed test: rise from a chair, walk 3 m, turn, walk back and sit down.")),
    sit_to_stand=(tr("Sit-to-stand and stand-to-sit"), tr(
        "Rising from a chair and sitting down. The five times sit-to-stand test times five rises in a row.")),
    trunk_sway=(tr("Trunk sway"), tr(
        "Postural sway measured as the acceleration of the lower back. "
        "Its values are not comparable with those of a force plate.")),
    romberg_ratio=(tr("Romberg ratio"), tr(
        "Sway with eyes closed divided by sway with eyes open. A high ratio suggests reliance on vision.")),
    cop=(tr("Centre of pressure (COP)"), tr(
        "The point under the feet where the body's weight acts. Its movement is postural sway.")),
)
_EVENTS = _terms(
    falls_diary=(tr("Falls diary"), tr(
        "A day-by-day record of falls. A day in the diary without a fall is known to have had none, whereas "
        "nothing is known of a day outside it. A person-year is one year of observed days, summed over "
        "participants.")),
    adverse_event=(tr("Adverse event"), tr(
        "Any unfavourable medical event in a participant, whether or not the treatment caused it. Severity "
        "is its intensity. It is serious if it causes death, danger to life, hospitalisation or lasting "
        "disability, or is otherwise medically important.")),
    protocol_deviation=(tr("Protocol deviation"), tr(
        "A departure from the study protocol. It is major if it may affect the participant’s safety or "
        "rights, or the reliability of the results.")),
)
_RANDOMISATION = _terms(
    permuted_blocks=(tr("Permuted blocks"), tr(
        "Participants are randomised in small sets, each of which holds the arms in the planned ratio. "
        "This keeps the arms balanced. Varying the size makes the next allocation harder to guess.")),
    stratification=(tr("Stratification"), tr(
        "Randomising separately within each site or kind of participant, so that the arms are alike.")),
    blinding=(tr("Blinding"), tr(
        "Keeping a participant's arm from those whose judgement it could influence, such as assessors.")),
)
_EFFECTS = _terms(
    intention_to_treat=(tr("Intention to treat"), tr(
        "Everyone is analysed in the arm to which they were allocated, even if they stopped the treatment. "
        "This preserves the benefit of randomisation.")),
    per_protocol=(tr("Per protocol"), tr(
        "Only participants who followed the protocol are analysed. They are not a random sample, so the "
        "result may be biased.")),
    ancova=(tr("Analysis of covariance (ANCOVA)"), tr(
        "It compares the arms at one time point, allowing for each participant's value at baseline.")),
    mmrm=(tr("Mixed model for repeated measures (MMRM)"), tr(
        "It compares the arms at every time point, and uses the earlier values of participants who left.")),
    multiple_imputation=(tr("Multiple imputation"), tr(
        "Missing values are predicted many times, with random variation, and the results are pooled. It "
        "assumes that they are missing at random: that the observed data explain who is missing.")),
    tipping_point=(tr("Tipping point"), tr(
        "How far the missing values would have to differ from their predictions to change the conclusion.")),
    rate_ratio=(tr("Rate ratio"), tr(
        "The rate of events in one arm divided by that in the reference arm. 0.70 means 30% fewer events.")),
    hazard_ratio=(tr("Hazard ratio"), tr(
        "The risk of a first event at any moment, relative to the reference arm. Below 1, it comes later.")),
)
_REPEATABILITY = _terms(
    frozen_data=(tr("Frozen data"), tr(
        "A named copy of the study's data at one moment. Later entries and corrections do not reach it, so "
        "an analysis of it can be repeated exactly.")),
    checksum=(tr("Checksum"), tr(
        "A code that is computed from the data. Changing even one value gives a different code.")),
)
# fmt: on

SECTIONS = {
    "Clinical measurement and change": _CHANGE,
    "Statistics": _STATISTICS,
    "Diagnostic accuracy": _ACCURACY,
    "Prediction models": _MODELS,
    "Gait and balance": _GAIT,
    "Randomisation and blinding": _RANDOMISATION,
    "Events": _EVENTS,
    "Treatment effect": _EFFECTS,
    "Repeating an analysis": _REPEATABILITY,
}
GLOSSARY = {key: term for terms in SECTIONS.values() for key, term in terms.items()}
