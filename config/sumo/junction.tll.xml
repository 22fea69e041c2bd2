<!-- The main road, whose links are the last two, has 27 s of green in 60. -->
<tlLogics>
    <tlLogic id="J" type="static" programID="0">
        <phase duration="27" state="GGrr"/>
        <phase duration="3" state="yyrr"/>
        <phase duration="27" state="rrGG"/>
        <phase duration="3" state="rryy"/>
    </tlLogic>
</tlLogics>
