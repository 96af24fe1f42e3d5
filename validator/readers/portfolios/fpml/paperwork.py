"""All that FpML may hold without being read: labels, procedure, and restatements of terms that are read elsewhere."""

from validator.readers.portfolios.nodes import FREE_FORM, Node

SIGNATURE = "{http://www.w3.org/2000/09/xmldsig#}Signature"
_TIME = "hourMinuteTime businessCenter"
_MONEY = "currency amount"
_EXERCISE_EVENT = "adjustedExerciseDate adjustedCashSettlementValuationDate adjustedCashSettlementPaymentDate"
_OF_RECORDS = {
    "header": "messageId inReplyTo sentBy sendTo copyTo creationTimestamp expiryTimestamp "
    f"implementationSpecification partyMessageInformation {SIGNATURE}",
    "implementationSpecification": "name version date",
    "onBehalfOf": "partyReference accountReference",
    "tradeHeader": "partyTradeIdentifier partyTradeInformation tradeSummary originatingPackage tradeDate clearedDate",
    "documentation": "masterAgreement masterConfirmation brokerConfirmation contractualDefinitions "
    "contractualTermsSupplement contractualMatrix creditSupportAgreement",
    "masterAgreement": "masterAgreementId masterAgreementType masterAgreementVersion masterAgreementDate",
    "masterConfirmation": "masterConfirmationType masterConfirmationDate masterConfirmationAnnexDate "
    "masterConfirmationAnnexType",
    "brokerConfirmation": "brokerConfirmationType",
    "contractualTermsSupplement": "type publicationDate",
    "contractualMatrix": "matrixType publicationDate matrixTerm",
    "creditSupportAgreement": "type date identifier",
    "calculationAgent": "calculationAgentPartyReference calculationAgentParty",
    "approvals": "approval",
    "approval": "type status approver approvingPartyReference approvedPartyReference approvalId",
    # Who the parties are, where they are paid, and what they report.
    **dict.fromkeys(("party", "account", "settlementInformation", "quote", SIGNATURE), FREE_FORM),
    **dict.fromkeys(("partyTradeIdentifier", "partyTradeInformation", "partyMessageInformation"), FREE_FORM),
    **dict.fromkeys(("tradeSummary", "originatingPackage"), FREE_FORM),
}
_OF_PROCEDURE = {
    "manualExercise": "exerciseNotice fallbackExercise",
    "exerciseNotice": "partyReference exerciseNoticePartyReference businessCenter",
    **dict.fromkeys(("earliestExerciseTime", "latestExerciseTime", "expirationTime"), _TIME),
    "cashSettlementValuationTime": _TIME,
    "physicalSettlement": "clearedPhysicalSettlement predeterminedClearingOrganizationPartyReference",
    "settlementRateSource": "informationSource cashSettlementReferenceBanks",
    "informationSource": "rateSource rateSourcePage rateSourcePageHeading",
    "cashSettlementReferenceBanks": "referenceBank",
    "referenceBank": "referenceBankId referenceBankName",
    "mutuallyAgreedClearinghouse": "partyReference identifier",
}
_OF_RESTATEMENTS = {
    "swaptionAdjustedDates": "exerciseEvent",
    "exerciseEvent": f"{_EXERCISE_EVENT} adjustedRelevantSwapEffectiveDate adjustedExerciseFeePaymentDate",
    "cancelableProvisionAdjustedDates": "cancellationEvent",
    "cancellationEvent": "adjustedExerciseDate adjustedEarlyTerminationDate",
    "optionalEarlyTerminationAdjustedDates": "earlyTerminationEvent",
    "earlyTerminationEvent": f"{_EXERCISE_EVENT} adjustedEarlyTerminationDate",
    "mandatoryEarlyTerminationAdjustedDates": "adjustedEarlyTerminationDate adjustedCashSettlementValuationDate "
    "adjustedCashSettlementPaymentDate",
    "dateAdjustments": "businessDayConvention businessCenters businessCentersReference",
    "businessCenters": "businessCenter",
    "presentValueAmount": _MONEY,
    "cashflows": "cashflowsMatchParameters principalExchange paymentCalculationPeriod",
    "principalExchange": "unadjustedPrincipalExchangeDate adjustedPrincipalExchangeDate principalExchangeAmount "
    "discountFactor presentValuePrincipalExchangeAmount",
    "presentValuePrincipalExchangeAmount": _MONEY,
    "paymentCalculationPeriod": "unadjustedPaymentDate adjustedPaymentDate calculationPeriod fixedPaymentAmount "
    "discountFactor forecastPaymentAmount presentValueAmount",
    "forecastPaymentAmount": _MONEY,
    "calculationPeriod": "unadjustedStartDate unadjustedEndDate adjustedStartDate adjustedEndDate "
    "calculationPeriodNumberOfDays notionalAmount floatingRateDefinition fixedRate dayCountYearFraction "
    "forecastAmount forecastRate",
    "forecastAmount": _MONEY,
    "floatingRateDefinition": "calculatedRate rateObservation floatingRateMultiplier spread capRate floorRate",
    "rateObservation": "resetDate adjustedFixingDate observedRate treatedRate observationWeight rateReference "
    "forecastRate treatedForecastRate",
    **dict.fromkeys(("capRate", "floorRate"), "strikeRate buyer seller"),
}
_OF_PAYMENTS_WITH_OTHERS = {
    "paymentAmount": _MONEY,
    "paymentDate": "unadjustedDate dateAdjustments dateAdjustmentsReference adjustedDate",
}
CONTENTS = _OF_RECORDS | _OF_PROCEDURE | _OF_RESTATEMENTS | _OF_PAYMENTS_WITH_OTHERS


def pass_over(node: Node, *tags: str) -> None:
    node.skip(*tags, contents=CONTENTS)
