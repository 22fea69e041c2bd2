<!-- About 1,000 vehicles an hour on the main road. The CAV starts once the road has filled. -->
<routes>
    <vTypeDistribution id="human">
        <vType id="krauss" probability="0.55" length="4.6" accel="2.0" emergencyDecel="8" tau="1.3" sigma="0.4" speedFactor="normc(0.97,0.08,0.75,1.15)"/>
        <vType id="idm" probability="0.37" carFollowModel="IDM" length="4.8" accel="1.6" decel="3.5" emergencyDecel="8" tau="1.4" speedFactor="normc(1,0.08,0.75,1.15)"/>
        <vType id="truck" probability="0.08" vClass="truck" length="10" accel="1.1" decel="4" emergencyDecel="7" tau="1.6" speedFactor="normc(0.88,0.05,0.75,1)"/>
    </vTypeDistribution>
    <vType id="automated" length="4.6" speedFactor="1" speedDev="0" sigma="0" tau="2" minGap="3"/>

    <flow id="through" type="human" from="to_A" to="to_east" end="900" period="exp(0.21)" departLane="random" departSpeed="max"/>
    <flow id="off_at_A" type="human" from="to_A" to="A_out" end="900" period="exp(0.02)" departLane="random" departSpeed="max"/>
    <flow id="off_at_B" type="human" from="to_A" to="B_out" end="900" period="exp(0.03)" departLane="random" departSpeed="max"/>
    <flow id="off_at_C" type="human" from="to_A" to="C_out" end="900" period="exp(0.02)" departLane="random" departSpeed="max"/>
    <flow id="on_at_A" type="human" from="A_in" to="to_east" end="900" period="exp(0.03)"/>
    <flow id="on_at_B" type="human" from="B_in" to="to_east" end="900" period="exp(0.02)"/>
    <flow id="across_A" type="human" from="A_in" to="A_out" end="900" period="exp(0.05)"/>
    <flow id="across_B" type="human" from="B_in" to="B_out" end="900" period="exp(0.05)"/>
    <flow id="across_C" type="human" from="C_in" to="C_out" end="900" period="exp(0.05)"/>

    <trip id="cav" type="automated" from="to_A" to="to_east" depart="70" departLane="0" departSpeed="12"/>
</routes>
