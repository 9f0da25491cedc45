import { select } from "d3-selection";

select("body").append("h1").text("shoal");
