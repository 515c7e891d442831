"""The figures that the two SVM papers print, by contract.

Cao and Tay, "Support Vector Machine With Adaptive Parameters in Financial Time Series Forecasting", 2003.
Tay and Cao, Neurocomputing 48 (2002), 847-861.
"""

# The name of the file that stands in for each contract.
STAND_INS = {
    "CME-SP": "sp500",
    "CBOT-US": "us30y_futures",
    "CBOT-BO": "us10y_futures",
    "EUREX-BUND": "bund_futures",
    "MATIF-CAC40": "cac40",
}

LAST_DAYS_2003 = {
    "CME-SP": "1995-07-11",
    "CBOT-US": "1998-04-24",
    "CBOT-BO": "1996-12-11",
    "EUREX-BUND": "1998-08-06",
    "MATIF-CAC40": "1999-06-30",
}
LAST_DAYS_2002 = {"CME-SP": "1993-10-08", "CBOT-US": "1995-10-20", "EUREX-BUND": "1995-10-25"}

# Each row holds the figures of one model after another, in the order of the paper's columns.
Published = dict[str, tuple[float, ...]]

# NMSE, MAE and DS of SVM, RBF and BP.
TABLE_IV: Published = {
    "CME-SP": (0.9577, 0.7918, 48.80, 0.9928, 0.8184, 48.97, 0.9609, 0.8057, 43.86),
    "CBOT-US": (0.7796, 0.6444, 53.91, 0.9847, 0.7998, 45.67, 0.9483, 0.7813, 46.40),
    "CBOT-BO": (0.9752, 0.7650, 34.17, 0.9864, 0.7896, 43.44, 0.9262, 0.7530, 43.14),
    "EUREX-BUND": (0.8354, 0.7333, 48.87, 0.9847, 0.8204, 43.68, 0.8877, 0.7685, 45.86),
    "MATIF-CAC40": (0.9687, 0.7912, 49.14, 0.9871, 0.8065, 49.24, 0.9357, 0.7833, 49.25),
}
TABLE_V: Published = {
    "CME-SP": (0.9986, 0.5372, 48.14, 1.0005, 0.5436, 48.94, 1.0278, 0.5502, 45.52),
    "CBOT-US": (1.0053, 0.8374, 44.41, 1.0242, 0.8439, 44.72, 1.0274, 0.8464, 44.42),
    "CBOT-BO": (0.9881, 0.7711, 40.29, 1.0204, 0.7728, 42.31, 1.0325, 0.7789, 41.90),
    "EUREX-BUND": (0.9346, 0.7848, 46.63, 0.9464, 0.7960, 46.43, 0.9877, 0.8175, 43.52),
    "MATIF-CAC40": (1.0193, 1.0368, 40.70, 1.0302, 1.0671, 45.73, 1.0566, 1.0708, 44.22),
}
TABLE_VI: Published = {
    "CME-SP": (1.0635, 0.5403, 45.72, 1.0644, 0.5422, 48.74, 1.0708, 0.5454, 43.31),
    "CBOT-US": (1.0287, 0.8159, 47.23, 1.0256, 0.8071, 43.92, 1.0245, 0.8057, 45.62),
    "CBOT-BO": (1.0199, 0.6936, 38.99, 1.0288, 0.6970, 39.90, 1.0658, 0.7385, 39.09),
    "EUREX-BUND": (0.9938, 0.6875, 45.72, 1.0134, 0.7103, 43.42, 1.0513, 0.7111, 46.03),
    "MATIF-CAC40": (0.9949, 1.1736, 42.71, 1.0003, 1.1794, 46.23, 1.0316, 1.1838, 44.22),
}
# NMSE, MAE and DS of ASVM and WBP.
TABLE_VII: Published = {
    "CME-SP": (1.0250, 0.5339, 47.84, 1.0442, 0.5405, 46.73),
    "CBOT-US": (1.0050, 0.8033, 48.54, 1.0025, 0.7958, 48.54),
    "CBOT-BO": (0.9981, 0.6868, 39.39, 1.0270, 0.6900, 44.22),
    "EUREX-BUND": (0.9849, 0.6853, 46.16, 1.0227, 0.7055, 47.04),
    "MATIF-CAC40": (0.9891, 1.1717, 43.22, 0.9926, 1.1771, 47.24),
}
# Support vectors of ASVM and SVM.
TABLE_VIII: Published = {
    "CME-SP": (784, 903),
    "CBOT-US": (772, 911),
    "CBOT-BO": (789, 911),
    "EUREX-BUND": (789, 909),
    "MATIF-CAC40": (752, 923),
}
# Of 2002. Test NMSE of SVM; linear and exponential weights; both reversed; SVM without the newest 200 rows.
TABLE_3: Published = {
    "CME-SP": (0.9353, 0.8915, 0.8850, 0.9738, 1.0198, 0.9420),
    "CBOT-US": (1.0115, 0.9978, 0.9881, 1.0423, 1.0502, 1.0375),
    "EUREX-BUND": (1.1114, 1.0869, 1.0694, 1.1531, 1.1867, 1.1484),
}
