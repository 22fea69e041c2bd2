<!-- One lane each. The side street is empty, and only gives the junction its width. -->
<edges>
    <edge id="in" from="west" to="J" speed="13.9" priority="2"/>
    <edge id="out" from="J" to="east" speed="13.9" priority="2"/>
    <edge id="side_in" from="south" to="J" speed="11" priority="1"/>
    <edge id="side_out" from="J" to="north" speed="11" priority="1"/>
</edges>
