<!-- SUMO's default drivers, 1,500 an hour. That is more than the light can pass, so there is always a queue. -->
<routes>
    <flow id="car" from="in" to="out" end="300" period="2.4" departSpeed="max"/>
</routes>
