<?xml version="1.0" encoding="UTF-8" ?>
<case>
    <casedef>
        <constantsdef>
            <gravity x="0" y="0" z="-9.81" />
            <rhop0 value="1000" />
            <gamma value="7" />
            <hswl value="0.4" auto="false" />
            <coefsound value="20" />
            <speedsound value="0" auto="true" />
            <coefh value="1.2" />
            <_hdp value="2" />
            <cflnumber value="0.2" />
        </constantsdef>
        <geometry>
            <predefinition>
                <newvarcte thick="false" width="0.5" />
            </predefinition>
            <definition dp="0.01">
                <pointmin x="-0.1" y="#eval(thick,-width/2-Dp,0)" z="-0.1" />
                <pointmax x="2.1" y="#eval(thick,width/2+Dp,0)" z="1" />
            </definition>
            <commands>
                <abort if="width<0" text="GenCase takes a raw less-than sign, and so does sphstab." />
            </commands>
        </geometry>
    </casedef>
    <execution>
        <parameters>
            <parameter key="StepAlgorithm" value="2" />
            <parameter key="Kernel" value="2" />
            <!-- <parameter key="Kernel" value="1" /> -->
            <parameter key="ViscoTreatment" value="1" />
            <parameter key="Visco" value="0.02" />
            <parameter key="#Visco" value="0.5" />
            <parameter key="DensityDT" value="1" />
            <parameter key="DensityDTvalue" value="0.1" />
            <parameter key="Shifting" value="3" />
        </parameters>
    </execution>
</case>
