"""The words of headers, in English, German, French and Spanish.

Phrases are written without spaces, case or accents. Where two columns could be the name or the
number, the earlier phrase wins.
"""

import re

PHRASES = {
    "name": "name itemname partname componentname component part item element equipment node "
    "description itemdescription partdescription designation partnumber partno "
    "componentdescription equipmentname equipmentdescription materialdescription objectdescription "
    "productname desc descr nomenclature device product asset block lru bezeichnung benennung "
    "beschreibung bauteil komponente teil artikel artikelbezeichnung kurztext objektkurztext nom "
    "libelle composant article equipement nombre descripcion denominacion componente elemento "
    "pieza articulo equipo child childpart childitem pn partnum componentnumber materialnumber "
    "sachnummer teilenummer artikelnummer artikelnr mpn mfrpartnumber manufacturerpartnumber sku",
    "parent": "parent parentname parentitem parentid parentpart parentassembly parentcomponent "
    "parentmodule partof belongsto nexthigherassembly nha parentpartnumber parentpartno parentno "
    "parentnumber parentitemnumber parentpn nextassembly nextassy usedin usedon ubergeordnet "
    "ubergeordnetebaugruppe oberbaugruppe gehortzu pere ensembleparent padre",
    "level": "level lvl bomlevel indent indentlevel indenture indenturelevel depth outlinelevel "
    "explosionlevel structurelevel hierarchylevel treelevel assemblylevel itemlevel levelno "
    "levelnumber hierarchy bomlvl lev lv tier stufe ebene strukturstufe auflosungsstufe baustufe "
    "stucklistenstufe niveau niv nivel",
    "number": "number wbs wbscode wbsnumber outline outlinenumber itemno itemnumber no nr num "
    "position pos id itemid index ref lcn code # item# part# posnr lfdnr line lineno linenumber "
    "findno findnumber partid reference references refdes designator designators "
    "referencedesignator referencedesignators tag tagno tagnumber repere referencia codigo numero",
    "reliability": "reliability r rel rt survivalprobability zuverlassigkeit "
    "uberlebenswahrscheinlichkeit fiabilite fiabilidad confiabilidad",
    "failure_probability": "failureprobability probabilityoffailure unreliability pof pfail "
    "failureprob q probabilityfailure chanceoffailure ausfallwahrscheinlichkeit "
    "probabilitededefaillance probabilitedepanne probabilidaddefallo probabilidaddefalla",
    "failure_rate": "failurerate failurerates failrate failures hazardrate lambda lambdap fr "
    "ausfallrate fehlerrate tauxdedefaillance tauxdepanne tauxdefaillance tasadefallo "
    "tasadefallos tasadefalla tasadefallas",
    "annual_failure_rate": "afr annualfailurerate annualizedfailurerate annualisedfailurerate "
    "annualfailureprobability jahrlicheausfallrate",
    "mtbf": "mtbf mttf meantimebetweenfailures meantimebetweenfailure meantimetofailure "
    "meanlife tmef",
    "weibull_shape": "weibullshape shape weibullbeta shapebeta shapeparameter weibullslope beta "
    "betashape formparameter formfaktor parametredeforme forme forma",
    "weibull_scale": "weibullscale scale weibulleta scaleeta eta characteristiclife etascale "
    "scaleparameter charakteristischelebensdauer parametredechelle echelle escala",
    "weibull_location": "weibulllocation weibullgamma locationparameter locationgamma gamma "
    "gammalocation location threshold failurefreetime failurefreelife minimumlife ausfallfreiezeit",
    "availability": "availability avail inherentavailability ai uptime verfugbarkeit disponibilite "
    "disponibilidad",
    "unavailability": "unavailability nichtverfugbarkeit indisponibilite indisponibilidad",
    "mttr": "mttr meantimetorepair meantimetorestore meantimetorecovery repairtime timetorepair "
    "downtimeperfailure restoretime restorationtime meanrepairtime mdt meandowntime "
    "reparaturzeit reparaturdauer tempsdereparation tiempodereparacion tmpr",
    "crews": "crews crew repaircrews repaircrew repairers repairteams",
    "dormancy": "dormancy dormancyfactor dormantfactor",
    "build": "build",
    "works_if": "worksif",
    "from": "from",
    "to": "to",
    "one_way": "oneway",
    "cost": "cost price costs prices preis kosten prix cout precio coste costo",
    "price_unit": "priceunit priceper pricingunit pricebasis priceqty pricequantity per "
    "preiseinheit pe unitedeprix unidaddeprecio",
    "pack": "packsize packqty packquantity qtyperpack packof vpe verpackungseinheit",
    "currency": "currency curr ccy crcy wahrung devise moneda divisa",
    "unit": "uom unitofmeasure einheit unite unidad timeunit rateunit mtbfunit failurerateunit",
    "overhead": "overhead",
    "structure": "structure struktur estructura",
    "min_copies": "mincopies minimumcopies",
    "max_copies": "maxcopies maximumcopies",
    "quantity": "quantity qty qnty qtyper quantityper qtyperassembly qpa quantities count "
    "numberoff nooff numberofparts numberofunits noofunits noofparts numberused numberrequired "
    "norequired noreqd menge anzahl stuckzahl quantite qte cantidad cant ctd unidades",
    "required": "required k krequired requiredcopies copiesrequired",
    "standby": "standby standbytype standbymode",
    "switch": "switch switchreliability switchprobability",
    "common_cause": "commoncause commoncausebeta commoncausefactor betafactor ccf ccfbeta",
    "copies": "copies",
    "duty_cycle": "dutycycle duty dutyfactor dutyratio utilisation utilization usagefactor "
    "operatingfactor einschaltdauer tauxdutilisation ciclodetrabajo",
    "failure_mode": "failuremode failuremodes ausfallart fehlerart fehlermodus ausfallmodus "
    "modededefaillance mododefallo mododefalla",
    "mode_share": "distribution failuremodedistribution failuredistribution modedistribution "
    "failuremoderatio moderatio modeshare fmd verteilung anteil repartition distribucion",
    "not_fitted": "dnp dnf dni donotpopulate donotfit donotplace donotinstall nofit notfitted "
    "nopop exclude excluded excludefrombom nichtbestuckt",
    "fitted": "fitted populate populated installed include included inscope bestuckt",
}
# Roles that --column takes beside those above, as the headers that they stand for.
SHORTHANDS = (
    "failure_rate_per_hour failure_rate_per_year fpmh fit mtbf_hours mtbf_years "
    "weibull_scale_hours weibull_scale_years total_cost total_quantity"
).split()


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


EACH = _set("unit unitary each ea einzel stuck unitaire unitario apiece single")
TOTAL = _set(
    "total totals extended ext extd line sum summe gesamt overall exploded cumulative rolled "
    "aggregate"
)
# Words that leave a role's meaning as it is.
_ANYWHERE = (
    "the of de du del d value item part component bauteil est estimated approx nominal typical typ"
)
_LIFE = (
    "predicted calculated calc assumed vendor supplier datasheet field mean average avg rate time"
)
HARMLESS = {
    "": _set(_ANYWHERE),
    "cost": _set(
        "list net netto purchase purchasing buy std standard current quoted quote budgetary avg "
        "average catalog catalogue excl ex vat ht ek einkaufs listen achat compra acquisition"
    ),
    "quantity": _set(
        "req reqd required needed used fitted installed assembly assy parent board system bom "
        "comp benotigt requise requerida"
    ),
    **dict.fromkeys(("failure_rate", "mtbf", "annual_failure_rate"), _set(f"{_LIFE} mode")),
    **dict.fromkeys(("reliability", "failure_probability"), _set(f"{_LIFE} mission at over for")),
    **dict.fromkeys(
        ("weibull_shape", "weibull_scale", "weibull_location"),
        _set("weibull parameter beta eta gamma"),
    ),
}
# Words that make a column something else than the role that it names.
FOREIGN = _set(
    "stock hand order ordered available spare spares min max minimum maximum moq lager bestand "
    "repair shipping freight labor labour maintenance downtime installation tooling center centre "
    "source target goal basis date code type class break"
)
# Words that make a value a part of the true one, or a step toward it.
PARTIAL = _set("base basic generic b g d dangerous du dd safe sd su dormant storage reference ref")
STOCK = re.compile(r"stock|onhand|toorder|ordered|shortage|shortfall|inventory|bestand|lager")
ACCOUNTS = re.compile(r"labou?r|material|burden|margin|markup|lohn")
DIMENSIONS = re.compile(r"width|height|length|breite|hohe")
# Columns that would change a price or a rate, if the user meant them to.
MODIFIERS = re.compile(
    r"discount|rabatt|remise|descuento|^pi[a-z]?$|factor$|faktor$|multiplier|derating|"
    r"operatinghours|operatingtime|runninghours|hoursper|redundan|spares?$|^koon$|^moon$|voting"
)
# Columns that would add to an item's time down, and that would bound its copies.
DELAYS = re.compile(
    r"^[am]?ldt|^mtt[ad](?![a-z]{3})|logisti|delay|wait|leadtime|(?:response|travel)time|mobili[sz]a|"
    r"detect(?:ion)?time|timetodetect|testinterval|prooftest|downtime|outage|wartezeit|lieferzeit|"
    r"stillstand|delai|demora"
)
BOUNDS = re.compile(
    r"^(?:min|max)(?:imum|imal)?(?:(?:no|number)of)?(?:qty|quantity|count|number|no|n|units|"
    r"instances|replicas|nodes|trains|allowed|required|installed|parallel|anzahl)?$"
)
# Headers of a tree with one column for each level.
RUNGS = _set(
    "plant site area system subsystem subsys assembly subassembly assy subassy module submodule "
    "unit subunit group subgroup equipment anlage teilsystem baugruppe unterbaugruppe modul "
    "systeme soussysteme ensemble sousensemble sistema subsistema conjunto subconjunto modulo"
)
ASSEMBLIES = _set("assembly subassembly assy subassy baugruppe ensemble sousensemble conjunto")
TOTAL_WORD = re.compile(
    r"\b(?:(?:sub|grand|sous)[ -]?)?(?:totals?|sum|(?:zwischen|gesamt|end)?summe|"
    r"gesamt(?:ergebnis)?"
    r"|ergebnis|totaux|totale|somme|suma)\b",
    re.IGNORECASE,
)
NOT_FITTED = re.compile(
    r"\b(?:dn[pfi]|do not (?:populate|fit|place|install)|not (?:fitted|populated|installed)"
    r"|no[ -]?(?:fit|pop|stuff)|nicht best.ckt)\b",
    re.IGNORECASE,
)
# Whole cells that say that a row may no longer be meant, and names of rows that only show the form.
WITHDRAWN = _set(
    "deleted removed cancelled canceled superseded void gel\u00f6scht entfallen entf\u00e4llt "
    "supprim\u00e9 annul\u00e9 eliminado anulado"
)
EXAMPLE = re.compile(
    r"[(\[]?(?:e\. ?g\.|z\. ?b\.|p\. ?e[xj]\.|"
    r"(?:example|beispiel|exemple|ejemplo)(?: row)? ?(?:[:)\]]|$))",
    re.IGNORECASE,
)
# The whole name of a line of an invoice that is no part.
CHARGE = re.compile(
    r"(?:vat|gst|(?:sales )?tax(?:es)?|mwst|ust|tva|iva|shipping|freight|delivery|versand|fracht|"
    r"contingency|discount|rabatt|remise|descuento|markup|margin)(?: costs?| charges?)?[\W\d]*",
    re.IGNORECASE,
)
STATISTICS = {
    "mean": _set("average avg mean mittelwert durchschnitt moyenne promedio"),
    "median": _set("median mediane mediana"),
    "min": _set("min minimum minimo lowest"),
    "max": _set("max maximum maximo highest"),
}
YES = _set("yes y x true 1 ja oui si wahr vrai \u2713 \u2714")
NO = _set("no n false 0 nein non falsch faux")
