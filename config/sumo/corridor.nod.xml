<!-- A main road from west to east, over three signalized junctions with a side street each. -->
<nodes>
    <node id="west" x="0" y="0"/>
    <node id="A" x="280" y="0" type="traffic_light"/>
    <node id="B" x="520" y="0" type="traffic_light"/>
    <node id="C" x="820" y="0" type="traffic_light"/>
    <node id="east" x="920" y="0"/>
    <node id="A_south" x="280" y="-80"/>
    <node id="A_north" x="280" y="80"/>
    <node id="B_south" x="520" y="-80"/>
    <node id="B_north" x="520" y="80"/>
    <node id="C_south" x="820" y="-80"/>
    <node id="C_north" x="820" y="80"/>
</nodes>
