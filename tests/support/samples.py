"""One small file of our own in each format, with the cost of serving all customers in order from the first satellite.

Every town has the depot at (0, 0), a satellite at (3, 4), and customers at (3, 8) and (6, 8). The truck drives 10,
and the van 4 + 3 + 5 = 12.
"""

_FLEETS = "TYPE : 2ECVRP\nDIMENSION : 4\nSATELLITES : 1\nCUSTOMERS : 2\nFLEET_SECTION\n"
_FLEETS += "L1CAPACITY : 50\nL2CAPACITY : 20\nL1FLEET: 1\nL2FLEET: 2\n"


def _twelve(*rows):
    return "".join("\t".join((row.split() + ["0"] * 12)[:12]) + "\n" for row in rows)


SAMPLES = {
    "json": (
        '{"depot": {"x": 0, "y": 0},\n"satellites": [{"x": 3, "y": 4}], "name": "Süd",\n'
        '"customers": [{"x": 3, "y": 8, "demand": 4},\n{"x": 6, "y": 8, "demand": 5}]}\n',
        22,
    ),
    "yaml": (
        "name: Süd\ndepot: {x: 0, y: 0}\nsatellites:\n  - {x: 3, y: 4}\ncustomers:\n"
        "  - &first {x: 3, y: 8, demand: 4, due: 08:30}\n  - {<<: *first, x: 6, demand: 5}\n",
        22,
    ),
    "csv": ("type,id,x,y,demand\ndepot,Süd,0,0,\nsatellite,S1,3,4,\ncustomer,C1,3,8,4\ncustomer,C2,6,8,5\n", 22),
    "breunig": ("! Süd\n1,50,1,0\n2,2,20,1,0\n0,0  3,4\n3,8,4  6,8,5\n", 22),
    "perboli": (
        f"NAME : Süd\n{_FLEETS}NODE_COORD_SECTION\n1 0 0\n2 3 8\n3 6 8\nSATELLITE_SECTION\n1 3 4\n"
        "MAND_SECTION\n1 0\n2 4\n3 5\nDEPOT_SECTION\n0\n-1\nEOF\n",
        22,
    ),
    "perboli matrix": (
        f"{_FLEETS}EDGE_WEIGHT_SECTION\n9999 5 9 10\n5 9999 4 5\n9 4 9999 3\n10 5 3 9999\n"
        "DEMAND_SECTION\n0 0\n1 0\n2 4\n3 5\nEOF\n",
        22,
    ),
    "perboli tagged": (
        f"{_FLEETS}NODE_WEIGHT_DEMAND_SECTION:\nc1 3 8 4 -1\nc2 6 8 5 -1\ns1 3 4 2 -1\nd0 0 0 1000 -1\n-1\nEOF\n",
        22,
    ),
    "cvrplib": (
        "DIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 20\nNODE_COORD_SECTION\n1 3 4\n2 3 8\n3 6 8\n"
        "DEMAND_SECTION\n1 0\n2 4\n3 5\nDEPOT_SECTION\n1\n-1\nEOF\n",
        12,
    ),
    "vrplib": (
        "NAME: Süd\nTYPE: MTVRPTWR\nDIMENSION: 3\nVEHICLES: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 20\n"
        "SERVICE_TIME: 1\nNODE_COORD_SECTION\n1 3 4\n2 3 8\n3 6 8\nDEMAND_SECTION\n1 0\n2 4\n3 5\n"
        "TIME_WINDOW_SECTION\n1 0 99\n2 0 9\n3 5 20\n"
        "VEHICLES_FIXED_COST_SECTION\n1 7\n2 7\nVEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\nDEPOT_SECTION\n1\nEOF\n",
        12 + 7,
    ),
    "solomon": (
        "Süd\n\nVEHICLE\nNUMBER CAPACITY\n2 20\n\nCUSTOMER\nCUST NO. XCOORD. YCOORD. DEMAND READY DUE SERVICE\n"
        "0 3 4 0 0 99 0\n1 3 8 4 0 9 1\n2 6 8 5 5 20 1\n",
        12,
    ),
    "marques": (
        '{"first_level_vehicles": {"fleet_size": 1, "capacity": 50, "cost": 9},\n'
        '"second_level_vehicles": {"fleet_size": 2, "capacity": 20, "cost": 7}, "customers": [\n'
        '{"id": 0, "x": 3, "y": 8, "demand": 4, "time_window": [0, 20], "service_time": 1},\n'
        '{"id": 1, "x": 6, "y": 8, "demand": 5, "time_window": [5, 30], "service_time": 1}],\n'
        '"satellites": [{"id": 2, "x": 3, "y": 4, "time_window": [0, 99], "service_time": 2}],\n'
        '"cdcs": [{"id": 3, "x": 0, "y": 0, "time_window": [0, 99], "service_time": 0}]}\n',
        22 + 9 + 7,
    ),
    "prodhon lrp": ("2\n1\n\n3 4\n\n3 8\n6 8\n\n20\n\n30\n\n4\n5\n\n100\n\n7\n\n1\n", 12 + 100 + 7),
    "prodhon 2e-lrp": ("2\n1\n0 0\n3 4\n3 8\n6 8\n20\n50\n30\n4\n5\n100\n7\n9\n0\n", 2000 + 1200 + 100 + 7 + 9),
    "nguyen": ("1 2\n50 20\n9 7\n0 0\n3 4 30 100\n3 8 4\n6 8 5\n", 200 + 120 + 100 + 7 + 9),
    "akbay matrix": (
        _twelve("1 1 1 1 1 2", "50 1", "20 1 0 15 2 1", "0 0 0 0 0 0 99", "3 4 0 0 0 0 99", "5 5 0 0 0 0 99")
        + _twelve("3 8 4 1 3 0 50 1", "6 8 5 2 3 0 60 1"),
        22,
    ),
    "akbay named": (
        "StringID Type x y demand ReadyTime DueDate ServiceTime\nD0 d 0 0 0 0 99 0\nS0 s 3 4 0 0 99 0\n"
        "F0 f 5 5 0 0 99 0\nC0 c 3 8 4 0 50 1\nC1 c 6 8 5 0 60 1\n\nL truck /50/\nC van /20/\nQ battery /15/\n"
        "r use /1/\ng charging /2/\nv speed /1/\n",
        22,
    ),
    "wcci": (
        "Name: Süd\nTYPE: EVRP\nOPTIMAL_VALUE: 13 (Upper Bound)\nVEHICLES: 1\nDIMENSION: 3\nSTATIONS: 1\nCAPACITY: 20\n"
        "ENERGY_CAPACITY: 18\nENERGY_CONSUMPTION: 1.5\nEDGE_WEIGHT_FORMAT: EUC_2D\n"
        "NODE_COORD_SECTION\n1 3 4\n2 3 8\n3 6 8\n4 5 5\nDEMAND_SECTION\n1 0\n2 4\n3 5\n"
        "STATIONS_COORD_SECTION\n4\nDEPOT_SECTION\n1\n-1\nEOF\n",
        12,
    ),
    "schneider": (
        "StringID Type x y demand ReadyTime DueDate ServiceTime\nD0 d 3 4 0 0 99 0\nS0 f 5 5 0 0 99 0\n"
        "C7 c 3 8 4 0 50 1\nC3 c 6 8 5 9 60 2\n\nQ battery /15/\nC van /20/\nr use /1.25/\ng charging /3/\n"
        "v speed /2/\n",
        12 + 10_000,
    ),
    "vrprep": (  # 12 at a speed of 4, and two services of a half
        '<?xml version="1.0" encoding="UTF-8"?>\n<instance>\n<info><name>Süd</name></info>\n<network><nodes>\n'
        '<node id="0" type="0"><cx>3</cx><cy>4</cy></node>\n<node id="1" type="1"><cx>3</cx><cy>8</cy></node>\n'
        '<node id="2" type="1"><cx>6</cx><cy>8</cy></node>\n'
        '<node id="3" type="2"><cx>5</cx><cy>5</cy><custom><cs_type>fast</cs_type></custom></node>\n'
        '</nodes><euclidean/><decimals>14</decimals></network>\n<fleet><vehicle_profile type="0">\n'
        "<departure_node>0</departure_node><arrival_node>0</arrival_node>\n"
        "<max_travel_time>10</max_travel_time><speed_factor>4</speed_factor>\n"
        "<custom><consumption_rate>1.5</consumption_rate><battery_capacity>20</battery_capacity>\n"
        '<charging_functions><function cs_type="fast">\n'
        "<breakpoint><battery_level>0</battery_level><charging_time>0</charging_time></breakpoint>\n"
        "<breakpoint><battery_level>16</battery_level><charging_time>2</charging_time></breakpoint>\n"
        "<breakpoint><battery_level>20</battery_level><charging_time>4</charging_time></breakpoint>\n"
        "</function></charging_functions></custom>\n</vehicle_profile></fleet>\n<requests>\n"
        '<request id="1" node="1"><service_time>0.5</service_time></request>\n'
        '<request id="2" node="2"><service_time>0.5</service_time></request>\n</requests>\n</instance>\n',
        3 + 1,
    ),
    "jd": (  # the station is listed before the customers, and the way back from it is longer
        "NAME : Süd\nTYPE : EVRP-TW-SPD\nDIMENSION : 4\nVEHICLES : 1\nDISPATCHINGCOST : 7\nUNITCOST : 0.5\n"
        "CAPACITY : 20\nELECTRIC_POWER : 30\nCONSUMPTION_RATE : 2\nRECHARGING_RATE : 3\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        "NODE_SECTION\nID,type,lng,lat,delivery,pickup,first_receive_tm,last_receive_tm,service_time\n"
        "0,d,3,4,0,0,0,99,0\n1,f,5,5,0,0,0,99,0\n2,c,3,8,4,1,0,50,1\n3,c,6,8,5,2,9,60,2\n"
        "DISTANCETIME_SECTION\nID,from_node,to_node,distance,spend_tm\n"
        "0,0,1,2,1\n1,0,2,4,2\n2,0,3,5,3\n3,1,0,6,4\n4,1,2,7,5\n5,1,3,8,6\n"
        "6,2,0,4,7\n7,2,1,1,8\n8,2,3,3,9\n9,3,0,5,10\n10,3,1,2,11\n11,3,2,3,12\nDEPOT_SECTION\n0\n",
        6 + 7,
    ),
}
