"""Runs the example in the current folder in ORE's wheel. A script, since ORE and QuantLib cannot share a process."""

from xml.etree import ElementTree

import ORE

if __name__ == "__main__":
    tree = ElementTree.parse("Input/ore.xml")
    analytics = tree.find("Analytics")
    analytics.clear()
    for kind, file in (("npv", "npv.csv"), ("cashflow", "flows.csv")):
        analytic = ElementTree.SubElement(analytics, "Analytic", type=kind)
        for name, text in {"active": "Y", "baseCurrency": "USD", "outputFileName": file}.items():
            ElementTree.SubElement(analytic, "Parameter", name=name).text = text
    tree.write("Input/cut.xml")
    parameters = ORE.Parameters()
    parameters.fromFile("Input/cut.xml")
    ORE.OREApp(parameters, False).run()
