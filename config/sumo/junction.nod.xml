<!-- One signalized junction. The approach stores more cars than a green can pass. -->
<nodes>
    <node id="west" x="0" y="0"/>
    <node id="J" x="200" y="0" type="traffic_light"/>
    <node id="east" x="320" y="0"/>
    <node id="south" x="200" y="-50"/>
    <node id="north" x="200" y="50"/>
</nodes>
