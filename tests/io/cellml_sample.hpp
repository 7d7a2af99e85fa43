#pragma once

#include <string>

/// Two small files, of which the first imports the second as sample.xml.
namespace cellml_sample {

inline const std::string model = R"(<model name="m" xmlns="http://www.cellml.org/cellml/1.1#">
<import xlink:href="sample.xml"><component name="gate" component_ref="g"/><units name="ms" units_ref="ms"/></import>
<units name="mV"><unit units="volt" prefix="-3" exponent="1" multiplier="1"/></units>
<component name="cell">
<variable name="t" units="ms"/><variable name="V" units="mV" initial_value="rest" cmeta:id="v"/>
<variable name="rest" units="mV" initial_value="-80"/><variable name="w" units="dimensionless"/><variable name="stim" units="mV"/>
<math>
<apply><eq/><ci>stim</ci><piecewise><piece><cn>3</cn><apply><and/><apply><lt/><ci>t</ci><cn>2</cn></apply><true/></apply></piece><otherwise><cn>0</cn></otherwise></piecewise></apply>
<apply><eq/><apply><diff/><bvar><ci>t</ci></bvar><ci>V</ci></apply><apply><minus/><ci>stim</ci><apply><times/><apply><power/><ci>w</ci><cn>3</cn></apply>
<apply><divide/><ci>V</ci><apply><minus/><apply><exp/><apply><divide/><ci>V</ci><cn type="e-notation">2<sep/>1</cn></apply></apply><cn>1</cn></apply></apply></apply></apply></apply>
</math></component>
<connection><map_components component_1="cell" component_2="gate"/><map_variables variable_1="t" variable_2="t"/><map_variables variable_1="V" variable_2="V"/><map_variables variable_1="w" variable_2="w"/></connection>
<rdf:RDF><rdf:Description rdf:about="#v"><bqbiol:is rdf:resource="oxford-metadata#membrane_voltage"/></rdf:Description></rdf:RDF>
</model>)";

inline const std::string imported = R"(<model name="i" xmlns="http://www.cellml.org/cellml/2.0#">
<units name="ms"><unit units="second" prefix="milli"/></units>
<component name="g"><variable name="t" units="second"/><variable name="V" units="volt"/><variable name="w" units="dimensionless" initial_value="0.5"/><variable name="k" units="hertz"/>
<math><apply><eq/><apply><diff/><bvar><ci>t</ci></bvar><ci>w</ci></apply><apply><times/><ci>k</ci><apply><minus/><apply><tanh/><apply><abs/><ci>V</ci></apply></apply><ci>w</ci></apply></apply></apply></math></component>
<component name="rate"><variable name="k" units="hertz"/><math><apply><eq/><ci>k</ci><apply><root/><degree><cn>3</cn></degree><cn>8e6</cn></apply></apply></math></component>
<encapsulation><component_ref component="g"><component_ref component="rate"/></component_ref></encapsulation>
<connection component_1="g" component_2="rate"><map_variables variable_1="k" variable_2="k"/></connection>
</model>)";

}  // namespace cellml_sample
