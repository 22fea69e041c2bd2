<!-- All one way. The main road has two lanes, so that SUMO's drivers cut in and out. -->
<edges>
    <edge id="to_A" from="west" to="A" numLanes="2" speed="15" priority="2"/>
    <edge id="to_B" from="A" to="B" numLanes="2" speed="15" priority="2"/>
    <edge id="to_C" from="B" to="C" numLanes="2" speed="15" priority="2"/>
    <edge id="to_east" from="C" to="east" numLanes="2" speed="15" priority="2"/>
    <edge id="A_in" from="A_south" to="A" speed="11" priority="1"/>
    <edge id="A_out" from="A" to="A_north" speed="11" priority="1"/>
    <edge id="B_in" from="B_north" to="B" speed="11" priority="1"/>
    <edge id="B_out" from="B" to="B_south" speed="11" priority="1"/>
    <edge id="C_in" from="C_north" to="C" speed="11" priority="1"/>
    <edge id="C_out" from="C" to="C_south" speed="11" priority="1"/>
</edges>
